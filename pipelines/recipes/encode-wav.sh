#!/usr/bin/env bash
# Saves the AAC of an MP4 as WAV: encode-wav.sh FILE OUT.wav
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvaacdec ! audioconvert ! wavenc ! filesink location="$2"
