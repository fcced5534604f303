#!/usr/bin/env bash
# Plays an MP4 with HEVC and AAC, element by element: play-step-by-step.sh FILE
# To hear it, put `audioconvert ! autoaudiosink` in place of the last element.
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux name=demux \
    demux.video_0 ! queue ! tvh265dec ! tvtonemap ! tvhdmisink edid=hd-sdr \
    demux.audio_0 ! queue ! tvaacdec ! fakesink sync=true
