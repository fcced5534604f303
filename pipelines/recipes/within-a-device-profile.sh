#!/usr/bin/env bash
# Plays only what a UHD TV must, on a hardware decoder if one takes it: within-a-device-profile.sh FILE.mp4
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux ! tvvideodecodebin profile=tv-uhd ! tvtonemap ! tvhdmisink edid=uhd-hdr10
