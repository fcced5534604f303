#!/usr/bin/env bash
# Saves the first picture of the HEVC in an MP4: encode-png.sh FILE OUT.png
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvh265dec ! tvtonemap ! video/x-raw,colorimetry=bt709 \
    ! videoconvert ! video/x-raw,format=RGB ! pngenc snapshot=true ! filesink location="$2"
