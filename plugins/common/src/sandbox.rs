//! An element's `sandbox` and `process-id` properties.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use gst::glib;
use gst::prelude::*;
use tenfoot_sandbox::Launcher;

pub const PROPERTY: &str = "sandbox";
const PROCESS_ID: &str = "process-id";

pub struct Sandbox {
    is_on: AtomicBool,
    process_id: Arc<AtomicU32>,
}

impl Default for Sandbox {
    fn default() -> Self {
        Self { is_on: true.into(), process_id: Arc::default() }
    }
}

impl Sandbox {
    pub fn properties() -> [glib::ParamSpec; 2] {
        let is_on = glib::ParamSpecBoolean::builder(PROPERTY)
            .nick("Sandbox")
            .blurb("Run any codec that is written in C in a confined process");
        let id = glib::ParamSpecUInt::builder(PROCESS_ID)
            .nick("Process id")
            .blurb("That of the codec process (0 = none is running)");
        [is_on.default_value(true).mutable_ready().build(), id.read_only().build()]
    }

    /// False for a property that is not one of these.
    pub fn set_property(&self, value: &glib::Value, property: &glib::ParamSpec) -> bool {
        let is_on = value.get().ok().filter(|_| property.name() == PROPERTY);
        is_on.map(|is_on| self.is_on.store(is_on, Ordering::Relaxed)).is_some()
    }

    pub fn property(&self, property: &glib::ParamSpec) -> Option<glib::Value> {
        match property.name() {
            PROPERTY => Some(self.is_on.load(Ordering::Relaxed).into()),
            PROCESS_ID => Some(self.process_id.load(Ordering::Relaxed).into()),
            _ => None,
        }
    }

    /// None if the sandbox is off.
    pub fn launcher(&self, program: &str, needs_libavcodec: bool) -> Option<Launcher> {
        self.is_on.load(Ordering::Relaxed).then(|| Launcher {
            program: program.into(),
            needs_libavcodec,
            process_id: Arc::clone(&self.process_id),
            remedy: "set the property sandbox=false to decode in the application's own process",
        })
    }
}

/// Turns the sandbox of one of our elements off, as a bin that has plugged it was asked to.
pub fn turn_off(element: &gst::Element) {
    if element.factory().is_some_and(|factory| crate::autoplug::is_tenfoot(&factory)) && element.has_property(PROPERTY)
    {
        element.set_property(PROPERTY, false);
    }
}

/// Implements the properties inside the `ObjectImpl` of an element that has no others, and has a `sandbox` field.
#[macro_export]
macro_rules! sandbox_properties {
    () => {
        fn properties() -> &'static [gst::glib::ParamSpec] {
            static PROPERTIES: std::sync::LazyLock<[gst::glib::ParamSpec; 2]> =
                std::sync::LazyLock::new($crate::sandbox::Sandbox::properties);
            &*PROPERTIES
        }

        fn set_property(&self, _: usize, value: &gst::glib::Value, property: &gst::glib::ParamSpec) {
            self.sandbox.set_property(value, property);
        }

        fn property(&self, _: usize, property: &gst::glib::ParamSpec) -> gst::glib::Value {
            self.sandbox.property(property).expect("it has no other properties")
        }
    };
}
