#!/usr/bin/env bash
# Lays an SDR picture and a caption over the HEVC in an MP4, on a simulated HDR10 TV: picture-in-picture.sh FILE OUT.png
exec gst-launch-1.0 tvcompositor name=screen \
    sink_1::xpos=40 sink_1::ypos=40 sink_1::width=320 sink_1::repeat-after-eos=true \
    sink_2::ypos=560 sink_2::repeat-after-eos=true \
    ! tvhdmisink backend=virtual edid=uhd-hdr10 snapshot="$2" \
    filesrc location="$1" ! tvmp4demux ! tvh265dec ! queue ! screen.sink_0 \
    videotestsrc num-buffers=60 ! video/x-raw,format=I420,width=1280,height=720 ! screen.sink_1 \
    videotestsrc num-buffers=1 pattern=solid-color foreground-color=0 ! video/x-raw,format=BGRA,width=1280,height=120 \
    ! textoverlay text="As bright as paper" font-desc="Sans 24" ! screen.sink_2
