#!/usr/bin/env bash
# Keeps HDR10+ and Dolby Vision metadata through a decoder that is not ours: hdr-through-a-stock-decoder.sh FILE.mp4
# A box's hardware decoder goes in the place of avdec_h265.
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvhdrparse ! avdec_h265 ! tvtonemap ! tvhdmisink edid=hd-sdr
