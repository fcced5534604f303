//! A pad's task that can be restarted. The bindings' own leaks its closure each time that a paused task goes on.

#![allow(unsafe_code)]

use gst::glib::translate::{Borrowed, from_glib, from_glib_borrow};
use gst::glib::{self, ffi::gpointer};
use gst::prelude::*;
use gst::subclass::prelude::*;

/// An element with a task on one of its pads.
pub trait PadTask: ElementImpl {
    /// False pauses the task.
    fn step(&self) -> bool;

    fn start_task(pad: &gst::Pad) -> Result<(), glib::BoolError> {
        // SAFETY: `run` gets the pad, which owns the task and joins it before it is freed.
        let has_started: bool = unsafe {
            from_glib(gst::ffi::gst_pad_start_task(pad.as_ptr(), Some(run::<Self>), pad.as_ptr().cast(), None))
        };
        has_started.then_some(()).ok_or_else(|| glib::bool_error!("the task of the pad {} does not start", pad.name()))
    }
}

unsafe extern "C" fn run<Element: PadTask>(pad: gpointer) {
    // SAFETY: it is the pad that `start_task` was given.
    let pad: Borrowed<gst::Pad> = unsafe { from_glib_borrow(pad.cast::<gst::ffi::GstPad>()) };
    let step = |parent: gst::Object| Element::catch_panic_pad_function(Some(&parent), || false, Element::step);
    if !pad.parent().is_some_and(step) {
        let _ = pad.pause_task();
    }
}
