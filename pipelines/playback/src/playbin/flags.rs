use gst::glib;

/// With the values and nicks of `playbin3`'s.
#[glib::flags(name = "TvPlayFlags")]
pub enum Flags {
    #[flags_value(name = "Play the video", nick = "video")]
    VIDEO = 1,
    #[flags_value(name = "Play the sound", nick = "audio")]
    AUDIO = 1 << 1,
    #[flags_value(name = "Show subtitles", nick = "text")]
    TEXT = 1 << 2,
    #[flags_value(name = "No effect", nick = "vis")]
    VIS = 1 << 3,
    #[flags_value(name = "No effect: the volume is the sink's if it has one", nick = "soft-volume")]
    SOFT_VOLUME = 1 << 4,
    #[flags_value(name = "No effect", nick = "native-audio")]
    NATIVE_AUDIO = 1 << 5,
    #[flags_value(name = "No effect", nick = "native-video")]
    NATIVE_VIDEO = 1 << 6,
    #[flags_value(name = "Buffer a download on disk", nick = "download")]
    DOWNLOAD = 1 << 7,
    #[flags_value(name = "No effect: a network stream is always buffered", nick = "buffering")]
    BUFFERING = 1 << 8,
    #[flags_value(name = "Deinterlace interlaced video", nick = "deinterlace")]
    DEINTERLACE = 1 << 9,
    #[flags_value(name = "No effect", nick = "soft-colorbalance")]
    SOFT_COLORBALANCE = 1 << 10,
    #[flags_value(name = "No effect: filters are always used", nick = "force-filters")]
    FORCE_FILTERS = 1 << 11,
    #[flags_value(name = "Leave out the hardware decoders", nick = "force-sw-decoders")]
    FORCE_SW_DECODERS = 1 << 12,
}

impl Default for Flags {
    fn default() -> Self {
        Self::VIDEO | Self::AUDIO | Self::TEXT | Self::DEINTERLACE
    }
}
