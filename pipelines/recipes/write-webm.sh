#!/usr/bin/env bash
# Turns an MP4 of HEVC and AAC into SDR VP8 and Opus: write-webm.sh FILE OUT.webm
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux name=tracks \
    tracks.video_0 ! queue ! tvh265dec ! tvtonemap ! video/x-raw,colorimetry=bt709 \
    ! tvvideoenc bitrate=4000000 ! video/x-vp8 ! webmmux name=file ! filesink location="$2" \
    tracks.audio_0 ! queue ! tvaacdec ! audioconvert ! audioresample ! opusenc ! file.
