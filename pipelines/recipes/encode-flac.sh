#!/usr/bin/env bash
# Saves the AAC of an MP4 as FLAC: encode-flac.sh FILE OUT.flac
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvaacdec ! audioconvert ! flacenc ! filesink location="$2"
