#!/usr/bin/env bash
# Turns an MP4 of HEVC and AAC into SDR H.264 and HE-AAC: write-mp4.sh FILE OUT.mp4
exec gst-launch-1.0 filesrc location="$1" ! tvmp4demux name=tracks \
    tracks.video_0 ! queue ! tvh265dec ! tvtonemap ! video/x-raw,colorimetry=bt709 \
    ! tvvideoenc bitrate=4000000 ! video/x-h264,profile=main ! mp4mux name=file ! filesink location="$2" \
    tracks.audio_0 ! queue ! tvaacdec ! audioconvert ! audioresample ! tvaacenc ! audio/mpeg,profile=he-aac-v1 ! file.
