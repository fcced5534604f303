//! The containers, and the element that each is registered as.

use tenfoot_container::elementary::Elementary;
use tenfoot_container::matroska::Matroska;
use tenfoot_container::mp4::Mp4;

use crate::element::{ContainerKind, Demux, Feed};

tenfoot_gst::register_variants! {
    { ContainerKind; Demux; }

    mp4: "tvmp4demux", "TvMp4Demux", ContainerKind {
        name: "MP4",
        description: "Demultiplexes plain and fragmented MP4, QuickTime and 3GP, with their colour and HDR metadata",
        caps: "video/quicktime; audio/x-m4a; application/x-3gp",
        feed: Feed::Bytes,
        open: |demux| demux.with_layers(Mp4::default()),
    };
    matroska: "tvmkvdemux", "TvMkvDemux", ContainerKind {
        name: "Matroska",
        description: "Demultiplexes Matroska and WebM files and live streams, with their colour and HDR metadata",
        caps: "video/x-matroska; audio/x-matroska; video/x-matroska-3d; video/webm; audio/webm",
        feed: Feed::Bytes,
        open: |demux| demux.with_layers(Matroska::default()),
    };
    elementary: "tvdolbyvisiondemux", "TvDolbyVisionDemux", ContainerKind {
        name: "elementary stream",
        description: "Finds Dolby Vision in an elementary stream, and gives its combined layers and its base layer",
        caps: "video/x-h265; video/x-h264; video/x-av1, stream-format = (string) obu-stream",
        feed: Feed::Packets,
        open: |demux| demux.with_layers(Elementary::default()),
    };
}
