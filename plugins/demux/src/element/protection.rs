//! Announcing DRM systems, and choosing the one that the caps name.

use tenfoot_container::InitData;
use tenfoot_gst::protection::CLEAR_KEY_SYSTEMS;

/// Keys that rotate bring new data without end, and a pad that starts late needs only the latest.
const REMEMBERED: usize = 16;

/// The protection events of the container and of upstream, such as those of a DASH manifest.
#[derive(Default)]
pub struct Systems {
    events: Vec<gst::Event>,
}

fn contents(event: &gst::Event) -> Option<(&str, &gst::BufferRef)> {
    let gst::EventView::Protection(protection) = event.view() else { return None };
    let (system, data, _) = protection.get();
    Some((system, data))
}

pub fn event(InitData { system, origin, bytes }: InitData) -> gst::Event {
    let system = system.map_or("unspecified-system-id".into(), |id| {
        let hex = format!("{:032x}", u128::from_be_bytes(id));
        [0..8, 8..12, 12..16, 16..20, 20..32].map(|digits| &hex[digits]).join("-")
    });
    gst::event::Protection::builder(&system, &gst::Buffer::from_slice(bytes)).origin(origin).build()
}

impl Systems {
    pub fn events(&self) -> &[gst::Event] {
        &self.events
    }

    /// False if it is known already.
    pub fn add(&mut self, event: &gst::Event) -> bool {
        let is_new = self.events.iter().all(|known| contents(known) != contents(event));
        if is_new {
            self.events.drain(..self.events.len().saturating_sub(REMEMBERED - 1));
            self.events.push(event.clone());
        }
        is_new
    }

    /// That of the best installed decryptor for any of them. Clear keys work whichever systems a file names.
    pub fn choose(&self) -> String {
        let named: Vec<_> =
            self.events.iter().filter_map(|event| Some(contents(event)?.0.to_ascii_lowercase())).collect();
        let mut decryptors: Vec<_> =
            gst::ElementFactory::factories_with_type(gst::ElementFactoryType::DECRYPTOR, gst::Rank::MARGINAL)
                .into_iter()
                .collect();
        decryptors.sort_by_key(|factory| std::cmp::Reverse(gst::prelude::PluginFeatureExtManual::rank(factory)));
        let takes = |factory: &gst::ElementFactory, system: &str| {
            let names_it = |format: &gst::StructureRef| {
                format.get::<&str>(tenfoot_gst::protection::SYSTEM).is_ok_and(|own| own.eq_ignore_ascii_case(system))
            };
            factory.static_pad_templates().iter().any(|template| template.caps().iter().any(names_it))
        };
        let supported = decryptors.iter().find_map(|factory| named.iter().find(|system| takes(factory, system)));
        supported.map_or(CLEAR_KEY_SYSTEMS[0], String::as_str).into()
    }
}
