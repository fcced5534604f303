//! The containers, and the element that each is registered as.

use tenfoot_container::mp4::Mp4;

use crate::element::{ContainerKind, Demux};

tenfoot_gst::register_variants! {
    { ContainerKind; Demux; }

    mp4: "tvmp4demux", "TvMp4Demux", ContainerKind {
        name: "MP4",
        description: "Demultiplexes plain and fragmented MP4, QuickTime and 3GP, with their colour and HDR metadata",
        caps: "video/quicktime; audio/x-m4a; application/x-3gp",
        open: || Box::new(Mp4::default()),
    };
}
