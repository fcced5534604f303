#!/usr/bin/env bash
# Tone maps the HEVC in an MP4 to an SDR file: hdr-to-sdr-file.sh FILE OUT.y4m
# The caps ask for SDR. Without them, tvtonemap passes on whatever the next element accepts.
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvh265dec ! tvtonemap ! video/x-raw,colorimetry=bt709 \
    ! y4menc ! filesink location="$2"
