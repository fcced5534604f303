#!/usr/bin/env bash
# Plays any file to a simulated HDR10 TV, and prints the player's decisions: play-on-an-hdr-tv.sh FILE
exec gst-launch-1.0 --messages tvplaybin uri="file://$(realpath "$1")" video-sink="tvhdmisink backend=virtual edid=uhd-hdr10"
