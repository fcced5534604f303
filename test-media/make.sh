#!/usr/bin/env bash
# Makes the clips in this folder, or only those named. They are checked in, so only a change to one needs this.
set -euo pipefail
cd "$(dirname "$0")"
# shellcheck source=test-media/scene.sh
source scene.sh
wanted=" $* "
export SVT_LOG=1

# clip FILE FFMPEG-ARGUMENT...
clip() {
    local file=$1
    shift
    [[ $wanted == "  " || $wanted == *" $file "* ]] || return 0
    echo "$file"
    ffmpeg -v error -y "$@" -fflags +bitexact -flags +bitexact "$file"
}

# A pan across the scene: SIZE of the still, SIZE of the clip, TRANSFER, frames.
pan() {
    echo "$(scene "$1" "$3"),loop=$(($4 - 1)):1,settb=1/24,setpts=N,fps=24,crop=${2/x/:}:2*n:0"
}

pq=(-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc -color_range tv)
hlg=(-color_primaries bt2020 -color_trc arib-std-b67 -colorspace bt2020nc -color_range tv)
x265=(-c:v libx265 -tag:v hvc1 -x265-params)
x264=(-c:v libx264 -x264-params keyint=10:min-keyint=10:scenecut=0:bframes=2:b-adapt=0)
# Two seconds at 25 frames/s. At one second the picture flashes white and the sound beeps.
pattern=(-f lavfi -i "testsrc2=s=160x90:r=25:d=2,drawbox=c=white:t=fill:enable='eq(n,25)'")
beep=(-f lavfi -i "aevalsrc='0.5*sin(2*PI*1000*t)*between(t,1,1.2)':s=48000:d=2")
# A fifth of a second, with a tone of 300 Hz times its number in each channel.
tone() { printf '0.3*sin(2*PI*300*%s*t)|' "$@" | sed 's/|$//'; }
surround=(-f lavfi -i "aevalsrc='$(tone 1 2 3 0.25 5 6)':c=5.1:s=48000:d=0.2")

clip sunset-hdr10.mp4 -f lavfi -i "$(pan 1424x720 1280x720 smpte2084 72)" \
    -f lavfi -i "anoisesrc=c=brown:a=0.3:d=3:seed=1,afade=d=1,afade=out:st=2:d=1" -ac 2 -b:a 48k \
    "${pq[@]}" -crf 20 "${x265[@]}" "log-level=error:keyint=24:$X265_HDR10" -movflags +faststart
clip hlg-hevc.mp4 -f lavfi -i "$(pan 344x180 320x180 arib-std-b67 12)" "${hlg[@]}" "${x265[@]}" log-level=error
clip hdr10-av1.mp4 -f lavfi -i "$(pan 344x180 320x180 smpte2084 12)" "${pq[@]}" -c:v libsvtav1 \
    -svtav1-params "mastering-display=G(0.265,0.69)B(0.15,0.06)R(0.68,0.32)WP(0.3127,0.329)L(1000,0.005):content-light=1000,120"
clip h264-aac.mp4 "${pattern[@]}" "${beep[@]}" "${x264[@]}" -movflags +faststart -metadata title="Flash and beep" \
    -metadata:s:a language=fra
clip h264-aac-index-last.mp4 -i h264-aac.mp4 -c copy
clip h264-aac-fragmented.mp4 -i h264-aac.mp4 -c copy -movflags +frag_keyframe+delay_moov+default_base_moof
clip h264-444-odd.mp4 -f lavfi -i "testsrc=s=99x55:r=25:d=0.2" -pix_fmt yuv444p10le "${x264[@]}"
clip aac-5.1.mp4 "${surround[@]}"
clip h264-aac.mkv -i h264-aac.mp4 -c copy
clip h264-aac-live.mkv -i h264-aac.mp4 -c copy -live 1 -cluster_time_limit 150
# Its picture starts at 21 ms, after the sound's priming, which only an edit list or a negative time can hide.
clip h264-aac.ts -i h264-aac.mp4 -c copy -pes_payload_size 0

# These need heif-enc, from Debian's libheif-examples.
ffmpeg -v error -y -f lavfi -i smptebars=s=128x96 -frames:v 1 -pix_fmt rgb48be deep.png -frames:v 1 bars.png -frames:v 1 -s 64x64 small.png
heif-enc -q 90 -b 10 deep.png -o bars-10bit.heic
heif-enc -q 90 bars.png small.png -o bars-collection.heic
rm deep.png bars.png small.png
