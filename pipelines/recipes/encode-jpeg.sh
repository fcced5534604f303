#!/usr/bin/env bash
# Saves the first picture of the HEVC in an MP4: encode-jpeg.sh FILE OUT.jpg
# jpegenc writes whatever YUV it gets, so the caps ask for the full-range BT.601 that JPEG is read as.
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvh265dec ! tvtonemap ! video/x-raw,colorimetry=bt709 \
    ! videoconvert ! video/x-raw,format=I420,colorimetry=1:4:0:0 ! jpegenc snapshot=true ! filesink location="$2"
