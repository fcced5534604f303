#!/usr/bin/env bash
# Turns an MP4 of HEVC and AAC into H.263 and AAC: write-3gp.sh FILE OUT.3gp
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux name=tracks \
    tracks.video_0 ! queue ! tvh265dec ! tvtonemap ! video/x-raw,colorimetry=bt709 \
    ! videoscale ! videorate ! video/x-raw,width=176,height=144,framerate=15/1 \
    ! tvvideoenc bitrate=128000 ! video/x-h263 ! 3gppmux name=file ! filesink location="$2" \
    tracks.audio_0 ! queue ! tvaacdec ! audioconvert ! audioresample ! tvaacenc ! file.
