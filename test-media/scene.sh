# shellcheck shell=bash
# A sunset over the sea, drawn by ffmpeg in linear BT.709 light where 1 is 1000 cd/m2. Sourced by other scripts.

# One channel of the picture, given that channel of each colour in it.
scene_channel() {
    local zenith=$1 horizon=$2 glow=$3 sun=$4 cloud=$5 hill=$6 sea=$7
    # 0, 1: across and down in picture heights, with the sea mirroring the sky. 2: distance from the sun.
    # 3: the sky's light. 4: cloud cover. 5: ripples. 6: the height of the hills.
    echo "st(5, sin(34 / max(Y/H - 0.55, 0.01) + 2.5 * sin(X/H * 5 / max(Y/H - 0.52, 0.01) + Y/H * 170)) * sin(Y/H * 310 + 3 * sin(X/H * 23)));
        st(0, X/H + gt(Y/H, 0.62) * ld(5) * (Y/H - 0.6) * 0.35);
        st(1, if(gt(Y/H, 0.62), 0.62 - (Y/H - 0.62) * (0.62 + 0.3 * ld(5)), Y/H));
        st(2, hypot(ld(0) - 1.15, ld(1) - 0.47));
        st(3, $zenith + $horizon * pow(ld(1) / 0.62, 4) + $glow * exp(-ld(2) * 7) + $sun * clip((0.047 - ld(2)) * 220, 0, 1));
        st(4, clip(sin(ld(1) * 36 + 1.4 * sin(ld(0) * 3.1) + 0.4 * sin(ld(0) * 13 + ld(1) * 31)) + sin(ld(0) * 2.3 + ld(1) * 13)
            + 0.25 * sin(ld(0) * 37 + 4 * sin(ld(1) * 67)) - 0.7 - 9 * max(ld(1) - 0.3, 0), 0, 1));
        st(3, lerp(ld(3), $cloud * (0.35 + 2.2 * exp(-ld(2) * 3)), ld(4) * 0.85));
        st(6, 0.17 * exp(-pow((ld(0) - 0.15) * 2.1, 2)) * (1 + 0.16 * sin(ld(0) * 15) + 0.06 * sin(ld(0) * 43) + 0.02 * sin(ld(0) * 131)));
        st(3, lerp(ld(3), $hill * (0.6 + 7 * (0.62 - ld(1))), clip((ld(1) - 0.622 + ld(6)) * 400, 0, 1)));
        min(if(gt(Y/H, 0.62), ld(3) * (0.42 + 0.14 * ld(5)) + $sea, ld(3)), 1)"
}

# A source for `-f lavfi`: the still picture in SIZE, coded with TRANSFER (smpte2084 or arib-std-b67) in BT.2020.
scene() {
    local size=$1 transfer=$2
    echo "nullsrc=s=$size:r=1:d=1,format=gbrpf32le,geq=
        r='$(scene_channel 0.012 0.200 0.60 1.0 0.150 0.0030 0.0005)':
        g='$(scene_channel 0.030 0.055 0.27 0.8 0.055 0.0050 0.0030)':
        b='$(scene_channel 0.085 -0.030 0.04 0.5 0.060 0.0065 0.0070)',
        zscale=tin=linear:pin=709:min=gbr:rin=full:npl=1000:t=$transfer:p=2020:m=2020_ncl:r=limited,format=yuv420p10le" | tr -d ' \n'
}

# x265's options for HDR10 that is mastered on a P3 display of 1000 cd/m2.
# shellcheck disable=SC2034
X265_HDR10='master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50):max-cll=1000,120'
