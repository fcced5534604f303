//! `GstStreamVolume`, which is nothing but the properties `volume` and `mute`.

#[allow(unsafe_code)]
// SAFETY: the interface has no methods to fill in.
unsafe impl gst::glib::subclass::types::IsImplementable<super::imp::PlayBin> for gst_audio::StreamVolume {}
