use tenfoot_color::*;

use crate::pictures::*;

const GRAPHICS: Signal = Signal::BT709.in_rgb();

fn layer<'a>(picture: &'a Picture, conversion: &'a Conversion, position: [isize; 2], opacity: f32) -> Layer<'a> {
    Layer { frame: picture.view(), conversion, position, opacity, is_premultiplied: false }
}

fn blended(instructions: InstructionSet, canvas: &Picture, layers: &[Layer<'_>]) -> Picture {
    let mut canvas = canvas.clone();
    Renderer::new(instructions, 2).blend(&layers[0].conversion.target, layers, canvas.view_mut());
    canvas
}

#[test]
fn white_graphics_sit_at_reference_white_and_mix_in_linear_light() {
    let (mut white, mut black) = (Frame::new(BGRA, 4, 4), Frame::new(I420_10, 4, 4));
    white.fill([255; 3]);
    black.fill([64, 512, 512]);
    // 203 cd/m2, and half of that.
    for (signal, codes) in
        [(Signal::BT2100_PQ, [573, 510]), (Signal::BT2100_HLG, [721, 618]), (Signal::BT709, [940, 720])]
    {
        let conversion = conversion(GRAPHICS, signal, [0.0; 2]);
        let luma = [1.0, 0.5].map(|opacity| {
            blended(InstructionSet::fastest(), &black, &[layer(&white, &conversion, [0, 0], opacity)]).get(0, 1, 1)
        });
        assert!(luma.iter().zip(codes).all(|(luma, code)| luma.abs_diff(code) <= 1), "{luma:?} for {codes:?}");
    }
}

#[test]
fn every_fast_path_follows_the_reference_and_leaves_bare_pixels_alone() {
    let mut graphics = noise(BGRA, &GRAPHICS, (301, 41));
    let mut random = fastrand::Rng::with_seed(1);
    for (x, y) in (0..301).flat_map(|x| (0..41).map(move |y| (x, y))) {
        graphics.set_alpha(x, y, [0, 0, 255, random.u16(200..256)][(x / 3 + y / 5) % 4]);
    }
    let video = noise(I420_10, &Signal::BT2100_HLG, (61, 21));
    let nv12 = PixelFormat { planes: Planes::SemiPlanar420, bit_depth: 8 };
    for (signal, format) in
        [(Signal::BT2100_PQ, I420_10), (Signal::BT2100_HLG, I420_10), (Signal::BT709, nv12), (GRAPHICS, BGRA)]
    {
        let canvas = noise(format, &signal, (601, 71));
        let (of_graphics, of_video) =
            (conversion(GRAPHICS, signal, [0.0; 2]), conversion(Signal::BT2100_HLG, signal, [1000.0, 203.0]));
        let layers = [
            layer(&video, &of_video, [-7, 57], 1.0),
            layer(&video, &of_video, [231, -4], 0.8),
            layer(&graphics, &of_graphics, [-3, 1], 1.0),
            Layer { is_premultiplied: true, ..layer(&graphics, &of_graphics, [401, 40], 0.5) },
            layer(&graphics, &of_graphics, [9000, -9000], 1.0),
        ];
        let mut exact = canvas.clone();
        reference::blend(&of_video.target, &layers, &mut exact);
        assert!(difference(&exact, &canvas).0 > 2.0);
        for instructions in InstructionSet::available() {
            let fast = blended(instructions, &canvas, &layers);
            let (mean, max) = difference(&fast, &exact);
            assert!(mean < 0.1 && max <= 1, "{} {format:?}: {mean} {max}", instructions.name);
            for (x, y) in [(1, 1), (0, 0), (298, 20), (100, 42), (600, 30)] {
                assert_eq!(fast.get(0, x, y), canvas.get(0, x, y), "{x} {y}");
            }
        }
    }
}
