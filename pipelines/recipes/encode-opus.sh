#!/usr/bin/env bash
# Saves the AAC of an MP4 as Opus: encode-opus.sh FILE OUT.ogg
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvaacdec ! audioconvert ! audioresample ! opusenc ! oggmux \
    ! filesink location="$2"
