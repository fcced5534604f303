#!/usr/bin/env bash
# Makes the files in samples/, which are built into `tenfoot check`. They are checked in, so only a change needs this.
# It takes a release build, heif-enc and jpegtran. The xHE-AAC needs libxaac's encoder in $XAACENC, and is left alone without it.
set -euo pipefail
cd "$(dirname "$0")"
build=$PWD/../target/release
export GST_PLUGIN_PATH=$build SVT_LOG=1
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
mkdir -p samples
cd samples

ff() { ffmpeg -v error -nostdin -y "${@:1:$#-1}" -fflags +bitexact -flags +bitexact "${@: -1}"; }

# Sound is named CODEC-RATE-CHANNELS.SUFFIX, and has the tones of tenfoot_samples::tones.
tones() {
    local rate channels all=(400 600 800 100 1000 1200) layouts=(- mono stereo - - 5.0 5.1)
    IFS=-. read -r _ rate channels _ <<<"$1"
    ((channels == 6)) || unset 'all[3]'
    all=("${all[@]}")
    ff -f lavfi -i "aevalsrc='$(printf '0.25*sin(2*PI*%s*t)|' "${all[@]:0:channels}" | sed 's/|$//')':c=${layouts[channels]}:s=$rate:d=${2:-0.4}" \
        -c:a "${3:-pcm_s16le}" "$scratch/tones.wav"
}
# sound OPTIONS FILE...
sound() {
    local options file
    read -ra options <<<"$1"
    for file in "${@:2}"; do
        tones "$file" 0.4 pcm_s24le
        ff -i "$scratch/tones.wav" "${options[@]}" "$file"
    done
}
# gst_sound CHAIN FILE...
gst_sound() {
    local chain file
    read -ra chain <<<"$1"
    for file in "${@:2}"; do
        tones "$file"
        gst-launch-1.0 -q filesrc location="$scratch/tones.wav" ! wavparse ! "${chain[@]}" ! filesink location="$file"
    done
}

sound "-c:a aac -q:a 0.5" aaclc-8000-1.3gp aaclc-48000-2.m4a aaclc-44100-2.aac aaclc-48000-5.mp4 aaclc-48000-6.ts aaclc-48000-6.mkv
gst_sound "tvaacenc ! audio/mpeg,profile=he-aac-v1 ! 3gppmux" aache-16000-1.3gp
gst_sound "tvaacenc ! audio/mpeg,profile=he-aac-v1 ! mp4mux" aache-48000-2.m4a aache-48000-5.mp4 aache-48000-6.mp4
gst_sound "tvaacenc ! audio/mpeg,profile=he-aac-v2 ! 3gppmux" aacps-32000-2.3gp
gst_sound "tvaacenc ! audio/mpeg,profile=he-aac-v2 ! mp4mux" aacps-48000-2.m4a
gst_sound "tvaacenc ! audio/mpeg,profile=eld ! 3gppmux" aaceld-16000-1.3gp
gst_sound "tvaacenc ! audio/mpeg,profile=eld ! mp4mux" aaceld-48000-2.m4a
gst_sound "amrnbenc band-mode=7 ! 3gppmux" amrnb-8000-1.3gp
gst_sound "voamrwbenc band-mode=8 ! 3gppmux" amrwb-16000-1.3gp
sound "-c:a flac -sample_fmt s32 -lpc_type cholesky -compression_level 12" flac-192000-1.flac
sound "-c:a flac -sample_fmt s16 -strict experimental" flac-16000-2.flac flac-8000-1.mp4 flac-8000-2.mkv
sound "-c:a libmp3lame -q:a 6" mp3-44100-2.mp3 mp3-48000-2.mp4 mp3-48000-1.mkv
sound "-c:a libmp3lame -b:a 8k" mp3-8000-1.mp3
sound "-c:a ac3 -b:a 64k" ac3-48000-2.mp4
sound "-c:a libvorbis -q:a 0" vorbis-44100-2.ogg vorbis-48000-1.mp4 vorbis-48000-2.mkv vorbis-48000-2.webm
sound "-c:a libopus -b:a 96k -mapping_family 1 -strict experimental" opus-48000-2.ogg opus-48000-1.mp4 opus-48000-6.mkv opus-48000-5.webm

# A night effect that lowers loud sound. The encoder writes its configuration and its frames as one run of bytes.
if [[ -n ${XAACENC:-} ]]; then
    tones xhe-48000-2 1.2
    cp ../night.drc "$scratch/impd_drc_config_params.txt"
    (
        cd "$scratch"
        "$XAACENC" -ifile:tones.wav -ofile:usac.es -aot:42 -usac:1 -ccfl_idx:1 -br:32000 -drc:1 >/dev/null
        /usr/bin/python3 - <<'END'
import re, gi
gi.require_version("Gst", "1.0")
from gi.repository import Gst
Gst.init(None)
stream = open("usac.es", "rb")
sizes: list[str] = re.findall(r"(?:dec_info_init|stsz_size):(\d+)", open("usac.txt").read())
config, *frames = [stream.read(int(size)) for size in sizes]
caps: str = f"audio/mpeg,mpegversion=4,stream-format=raw,rate=48000,channels=2,codec_data=(buffer){config.hex()}"
pipeline = Gst.parse_launch(f'appsrc name=source format=time caps="{caps}" ! mp4mux ! filesink location=usac.mp4')
pipeline.set_state(Gst.State.PLAYING)
for index, frame in enumerate(frames):
    buffer = Gst.Buffer.new_wrapped(frame)
    buffer.pts, buffer.duration = index * 1024 * Gst.SECOND // 48000, 1024 * Gst.SECOND // 48000
    pipeline.get_by_name("source").emit("push-buffer", buffer)
pipeline.get_by_name("source").emit("end-of-stream")
assert pipeline.get_bus().poll(Gst.MessageType.EOS | Gst.MessageType.ERROR, Gst.CLOCK_TIME_NONE).type == Gst.MessageType.EOS
pipeline.set_state(Gst.State.NULL)
END
    )
    cp "$scratch/usac.mp4" xhe-48000-2.m4a
fi

# Pictures are colour bars. Video is named CODEC.SUFFIX, and has five frames.
bars=(-f lavfi -i smptebars=s=176x144:r=25)
# video OPTIONS FILE...
video() {
    local options file
    read -ra options <<<"$1"
    for file in "${@:2}"; do ff "${bars[@]}" -frames:v 5 "${options[@]}" "$file"; done
}
video "-c:v h263" h263.3gp h263.mkv
video "-c:v h263 -f 3gp -brand isom" h263.mp4
video "-c:v libx264" h264.3gp h264.mp4 h264.ts h264.mkv
video "-c:v libx265 -x265-params log-level=error:info=0" h265.mp4 h265.mkv
video "-c:v mpeg2video" mpeg2.ts mpeg2.mp4 mpeg2.mkv
video "-c:v mpeg4" mpeg4.3gp mpeg4.mp4 mpeg4.mkv
video "-c:v libvpx" vp8.webm vp8.mkv
video "-c:v libvpx-vp9" vp9.webm vp9.mkv
video "-c:v libvpx-vp9 -pix_fmt yuv420p12le" vp9-12bit.webm
video "-c:v libsvtav1" av1.mp4
video "-c:v libsvtav1 -pix_fmt yuv420p10le" av1-10bit.mp4
for suffix in jpg gif png webp; do ff "${bars[@]}" -frames:v 1 "still.$suffix"; done
ff "${bars[@]}" -frames:v 1 -s 56x16 still.bmp
ff "${bars[@]}" -frames:v 1 -pix_fmt rgb48be deep.png
jpegtran -progressive -outfile progressive.jpg still.jpg
ff -i h265.mp4 -c copy -tag:v hvc1 -brand msf1 -f mp4 sequence.heic
heif-enc -q 60 still.png -o still.heic
heif-enc -q 60 -b 10 deep.png -o deep.heic
heif-enc -q 60 still.png still.png -o collection.heic

# HDR is mastered at 1000 cd/m2.
# shellcheck source=test-media/scene.sh
source ../scene.sh
pq="-vf format=yuv420p10le -color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc -color_range tv"
hevc="-c:v libx265 -x265-params log-level=error:info=0:aud=1:bframes=0"
video "$pq $hevc:$X265_HDR10" hdr10.mp4 "$scratch/pq.hevc"
video "${pq/smpte2084/arib-std-b67} -c:v libvpx-vp9" hlg.webm
video "$pq -c:v libvpx-vp9" "$scratch/pq.webm"
# GStreamer 1.22's webmmux writes a fifth of each luminance.
gst-launch-1.0 -q filesrc location="$scratch/pq.webm" ! tvmkvdemux ! tvhdrparse content-light-level=1000:120 \
    mastering-display-info=34000:16000:13250:34500:7500:3000:15635:16450:50000000:250 ! webmmux ! filesink location=hdr10.webm
ff -i hdr10.webm -c copy -strict unofficial hdr10-vp9.mp4
ff -i hdr10.mp4 -i aaclc-48000-2.m4a -c copy tunneled.mp4
for kind in hdr10-plus profile81 profile5; do
    "$build/tenfoot-bench" annotate "$kind" "$scratch/pq.hevc" "$scratch/$kind.hevc"
    ff -r 25 -i "$scratch/$kind.hevc" -c copy "$kind.mp4"
done

# Two streams under the keys 0101...:a1a1... and 0202...:a2a2...
for n in 1 2; do
    ff -i h264.mp4 -c copy -encryption_scheme cenc-aes-ctr -encryption_kid "$(printf "0$n%.0s" {1..16})" \
        -encryption_key "$(printf "a$n%.0s" {1..16})" "encrypted-$n.mp4"
done
