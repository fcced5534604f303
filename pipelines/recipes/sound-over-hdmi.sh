#!/usr/bin/env bash
# Plays any file at its own frame rate, with its sound passed through where the display takes that: sound-over-hdmi.sh FILE
# On a box, leave out `backend` and `edid`, and add device=hdmi:CARD=… if ALSA has several cards.
exec gst-launch-1.0 tvplaybin uri="file://$(realpath "$1")" \
    video-sink="tvhdmisink backend=virtual edid=uhd-dolby-vision match-content=true" audio-sink="tvhdmiaudiosink volume=0.5"
