#!/usr/bin/env bash
# Makes one of the benchmark's large clips, unless it is there: bench.sh FOLDER NAME BENCHMARK-COMMAND
set -euo pipefail
here=$(dirname "$(realpath "$0")")
# shellcheck source=test-media/scene.sh
source "$here/scene.sh"
export SVT_LOG=1
benchmark=$3
mkdir -p "$1"
cd "$1"

# A pan across the scene with film grain, which gives the codecs real work: SIZE, frames.
grainy() {
    echo "$(scene 2160x1080 smpte2084),loop=$(($2 - 1)):1,settb=1/60,setpts=N,fps=60,crop=1920:1080:2*n:0,
        scale=${1/x/:},format=yuv420p10le,split[clean][copy];[copy]format=yuv420p,noise=c0s=9:c0f=t:c1s=3:c2s=3,format=yuv420p10le[grain];
        [clean][grain]blend=all_opacity=0.5,format=yuv420p10le" | tr -d ' \n'
}

pq=(-color_primaries bt2020 -color_trc smpte2084 -colorspace bt2020nc -color_range tv)

# encode NAME FFMPEG-ARGUMENT...
encode() {
    local name=$1
    shift
    ffmpeg -v error -y "$@" "partial-$name"
    mv "partial-$name" "$name"
}

# repeat NAME PIECE TIMES
repeat() {
    make "$2"
    encode "$1" -stream_loop $(($3 - 1)) -i "$2" -c copy
}

make() {
    [[ ! -e $1 ]] || return 0
    echo "making $1" >&2
    case $1 in
        hdr10-2160p.yuv) encode "$1" -f lavfi -i "$(grainy 3840x2160 8)" -f rawvideo -pix_fmt yuv420p10le ;;
        hevc-2160p-piece.mp4)
            encode "$1" -f lavfi -i "$(grainy 3840x2160 60)" "${pq[@]}" -c:v libx265 -preset ultrafast -b:v 20M -tag:v hvc1 \
                -x265-params "log-level=error:open-gop=0:$X265_HDR10"
            ;;
        h264-1080p-piece.mp4) encode "$1" -f lavfi -i "$(grainy 1920x1080 120)" -pix_fmt yuv420p -preset veryfast -b:v 20M ;;
        av1-1080p-piece.mp4) encode "$1" -f lavfi -i "$(grainy 1920x1080 120)" "${pq[@]}" -c:v libsvtav1 -preset 10 -b:v 10M ;;
        vp8-1080p-piece.webm)
            encode "$1" -f lavfi -i "$(grainy 1920x1080 120)" -pix_fmt yuv420p -c:v libvpx -deadline realtime -cpu-used -6 -b:v 20M
            ;;
        vp9-1080p-piece.webm)
            encode "$1" -f lavfi -i "$(grainy 1920x1080 120)" -pix_fmt yuv420p -c:v libvpx-vp9 -cpu-used 5 -b:v 5M
            ;;
        vp9-2160p-piece.webm)
            encode "$1" -f lavfi -i "$(grainy 3840x2160 60)" "${pq[@]}" -c:v libvpx-vp9 -deadline realtime -cpu-used 7 -b:v 20M
            ;;
        vp?-1080p.webm) repeat "$1" "${1%.webm}-piece.webm" 5 ;;
        vp9-2160p.webm) repeat "$1" vp9-2160p-piece.webm 4 ;;
        hevc-2160p-long.mp4) repeat "$1" hevc-2160p-piece.mp4 40 ;;
        hevc-2160p.mp4) repeat "$1" hevc-2160p-piece.mp4 4 ;;
        h264-1080p.mp4) repeat "$1" h264-1080p-piece.mp4 5 ;;
        av1-1080p.mp4) repeat "$1" av1-1080p-piece.mp4 5 ;;
        hevc-2160p.hevc)
            make hevc-2160p.mp4
            encode "$1" -i hevc-2160p.mp4 -c copy -bsf:v hevc_mp4toannexb,hevc_metadata=aud=insert
            ;;
        profile*.hevc)
            make hevc-2160p.hevc
            "$benchmark" annotate "${1%.hevc}" hevc-2160p.hevc "$1"
            ;;
        av-piece.mp4)
            encode "$1" -f lavfi -i testsrc2=s=640x360:r=30:d=10 -f lavfi -i anoisesrc=d=10:seed=1 -ac 2 -b:a 128k \
                -preset veryfast -g 60 -b:v 1M
            ;;
        raw-1080p.y4m) encode "$1" -f lavfi -i "$(grainy 1920x1080 150),settb=1/30,setpts=N,fps=30" -pix_fmt yuv420p ;;
        av-1080p.mp4)
            make h264-1080p.mp4
            encode "$1" -i h264-1080p.mp4 -f lavfi -i anoisesrc=d=10:seed=1 -ac 2 -c:v copy
            ;;
        sound-piece-*.mka)
            local codec=${1#sound-piece-}
            encode "$1" -f lavfi -i anoisesrc=d=10:c=pink:seed=1 -f lavfi -i anoisesrc=d=10:c=brown:seed=2 -lavfi amerge \
                -strict experimental -c:a "${codec%.mka}"
            ;;
        sound-*.mka) repeat "$1" "sound-piece-${1#sound-}" 12 ;;
        photo.jpg) encode "$1" -f lavfi -i "$(grainy 4000x3000 2),format=yuvj420p" -frames:v 1 -q:v 2 ;;
        photo.*) encode "$1" -f lavfi -i "$(grainy 4000x3000 2),format=rgb24" -frames:v 1 ;;
        av-20min.*) repeat "$1" av-piece.mp4 120 ;;
        av-200min.*) repeat "$1" av-piece.mp4 1200 ;;
        *)
            echo "there is no clip named $1" >&2
            return 1
            ;;
    esac
}

make "$2"
