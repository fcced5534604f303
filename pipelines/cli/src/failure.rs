//! Errors from the bus, in words that name the cause.

use anyhow::anyhow;
use gst::prelude::*;

#[derive(Default)]
pub struct Failures {
    /// The formats that no element was found for.
    missing: Vec<String>,
}

impl Failures {
    /// Takes note of a message that may explain a later error.
    pub fn observe(&mut self, message: &gst::Message) {
        if let Ok(missing) = gst_pbutils::MissingPluginMessage::parse(message) {
            self.missing.push(missing.description().into());
        }
    }

    pub fn explain(&self, failure: &gst::message::Error) -> anyhow::Error {
        let error = failure.error();
        let source = failure
            .src()
            .and_then(|source| source.downcast_ref::<gst::Element>()?.factory())
            .map(|factory| factory.name());
        let is_from = |names: &[&str]| source.as_ref().is_some_and(|source| names.contains(&source.as_str()));
        let is_text = error.matches(gst::StreamError::WrongType) && is_from(&["decodebin", "parsebin"]);
        let lacks_element =
            error.matches(gst::CoreError::MissingPlugin) || error.matches(gst::StreamError::CodecNotFound);
        if is_text {
            anyhow!("it is a text file, not media")
        } else if is_from(&["typefind"]) && error.is::<gst::StreamError>() {
            anyhow!("it is not in any media format that is known here")
        } else if lacks_element && !self.missing.is_empty() {
            anyhow!("it needs a plugin that is not installed: {}", self.missing.join(", "))
        } else {
            anyhow!("{}", error.message().trim_end_matches('.'))
        }
    }

    /// The error that made a change of state fail.
    pub fn after_failed_start(&mut self, bus: &gst::Bus) -> anyhow::Error {
        for message in bus.iter() {
            self.observe(&message);
            if let gst::MessageView::Error(failure) = message.view() {
                return self.explain(failure);
            }
        }
        anyhow!("it cannot be opened")
    }
}
