//! `tvclearkeydecrypt`

mod imp;

use gst::glib;
use gst::prelude::*;

tenfoot_gst::hdcp_level_type!("TvClearKeyHdcp");

glib::wrapper! {
    pub struct ClearKeyDecrypt(ObjectSubclass<imp::ClearKeyDecrypt>) @extends gst_base::BaseTransform, gst::Element, gst::Object;
}

pub fn register(plugin: &gst::Plugin) -> Result<(), glib::BoolError> {
    gst::Element::register(Some(plugin), "tvclearkeydecrypt", gst::Rank::MARGINAL, ClearKeyDecrypt::static_type())
}
