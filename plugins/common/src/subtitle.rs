//! Which subtitle formats can be shown, and by what.

pub const CAPTIONS: &str = "closedcaption/x-cea-608";

/// The stock element that draws packets of this format.
pub fn renderer_for(format: &gst::StructureRef) -> Option<&'static str> {
    match format.name().as_str() {
        "application/x-ass" | "application/x-ssa" => Some("assrender"),
        "subpicture/x-dvb" => Some("dvbsuboverlay"),
        _ => None,
    }
}

/// The stock element that turns this format into text.
pub fn parser_for(format: &gst::StructureRef) -> Option<&'static str> {
    match format.name().as_str() {
        "application/ttml+xml" => Some("ttmlparse"),
        "application/x-subtitle" | "application/x-subtitle-vtt" => Some("subparse"),
        _ => None,
    }
}

/// Those are decoded by us.
pub fn is_of_a_disc(format: &gst::StructureRef) -> bool {
    matches!(format.name().as_str(), "subpicture/x-dvd" | "subpicture/x-pgs")
}

pub fn can_show(format: &gst::StructureRef) -> bool {
    let is_text = format.name() == "text/x-raw" || format.name() == CAPTIONS;
    let needed = renderer_for(format).or(parser_for(format)).or(is_text.then_some("textoverlay"));
    is_of_a_disc(format) || needed.and_then(gst::ElementFactory::find).is_some()
}
