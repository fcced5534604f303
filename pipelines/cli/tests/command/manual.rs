//! The documents that are generated.

use std::fmt::Write;
use std::path::Path;

use gst::prelude::*;

use crate::support::*;

fn describe_property(property: &gst::glib::ParamSpec, element: &gst::Element) -> String {
    let flags = property.flags();
    let choices = gst::glib::EnumClass::with_type(property.value_type())
        .map(|class| class.values().iter().map(|value| format!("`{}`", value.nick())).collect::<Vec<_>>().join(", "));
    let is_readable = flags.contains(gst::glib::ParamFlags::READABLE);
    let value = is_readable.then(|| element.property_value(property.name()));
    let default = match value.as_ref().and_then(|value| value.serialize().ok()).filter(|text| text != "NULL") {
        _ if !flags.contains(gst::glib::ParamFlags::WRITABLE) => "read only".into(),
        Some(text) => format!(
            "`{}`",
            value.and_then(|value| value.get::<f64>().ok()).map_or(text.into(), |number| number.to_string())
        ),
        None => String::new(),
    };
    let kind = choices.unwrap_or(property.value_type().name().into());
    format!("| `{}` | {kind} | {default} | {} |", property.name(), property.blurb().unwrap_or_default())
}

fn describe(factory: &gst::ElementFactory) -> String {
    let element = factory.create().build().unwrap();
    let mut text = format!("\n### `{}`\n\n{}.\n", factory.name(), factory.description());
    let mut pads: Vec<_> = element.pad_template_list().into_iter().collect();
    pads.sort_by_key(|template| (template.direction() == gst::PadDirection::Src, template.name()));
    text += if pads.is_empty() { "" } else { "\n" };
    for template in pads {
        let names: std::collections::BTreeSet<_> =
            template.caps().iter().map(|format| format!("`{}`", format.name())).collect();
        let names = if names.is_empty() { "any".into() } else { Vec::from_iter(names).join(", ") };
        writeln!(text, "- Pad `{}`: {names}", template.name_template()).unwrap();
    }
    let properties = element.list_properties();
    let mut own: Vec<_> = properties.iter().filter(|property| property.owner_type().name().starts_with("Tv")).collect();
    own.sort_by_key(|property| property.name());
    text += if own.is_empty() { "" } else { "\n| Property | Type | Default | Meaning |\n|---|---|---|---|\n" };
    own.iter().for_each(|property| writeln!(text, "{}", describe_property(property, &element)).unwrap());
    text
}

#[test]
fn the_page_of_elements_is_what_the_plugins_say() {
    gst::init().unwrap();
    let mut paths: Vec<_> =
        PREFIX.join("lib/gstreamer-1.0").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let mut page = "# Elements\n\n`scripts/elements` generates this page from the plugins, and a test checks it. \
        `gst-inspect-1.0 ELEMENT` gives the full caps.\nThe demuxers, the decoders and the decryptor have rank MARGINAL. \
        `tvplaybin` prefers them anyway, and stock players do with\n`GST_PLUGIN_FEATURE_RANK=tvmp4demux:MAX,tvh265dec:MAX` and the like.\n"
        .to_owned();
    for plugin in paths.iter().map(|path| gst::Plugin::load_file(path).unwrap()) {
        write!(page, "\n## `{}`: {}\n", plugin.plugin_name(), plugin.description()).unwrap();
        let features = gst::Registry::get().features_by_plugin(&plugin.plugin_name());
        let mut factories: Vec<gst::ElementFactory> =
            features.into_iter().filter_map(|feature| feature.downcast().ok()).collect();
        factories.sort_by_key(|factory| factory.name());
        page.extend(factories.iter().map(describe));
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/elements.md");
    if std::env::var_os("TENFOOT_WRITE_ELEMENTS").is_some() {
        std::fs::write(&path, &page).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == page, "docs/elements.md is out of date: run scripts/elements");
}

#[test]
fn the_man_pages_and_completions_know_every_command() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(tenfoot(&["manual", folder.path().to_str().unwrap()]).status, 0);
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("tenfoot-play.1").contains("match\\-content") && read("tenfoot.1").contains("tenfoot\\-check"));
    assert!(["tenfoot.bash", "tenfoot.fish", "_tenfoot"].iter().all(|name| read(name).contains("junit")));
}
