#!/usr/bin/env bash
# Saves the first picture of the HEVC in an MP4: encode-webp.sh FILE OUT.webp
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvh265dec ! tvtonemap ! video/x-raw,colorimetry=bt709 \
    ! videoconvert ! video/x-raw,format=RGB ! identity eos-after=2 ! webpenc ! filesink location="$2"
