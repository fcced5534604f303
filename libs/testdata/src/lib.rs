//! Dolby Vision and HDR10+ metadata for tests and benchmarks. Other implementations write it, so that ours is checked.

use dolby_vision::rpu::ConversionMode;
pub use dolby_vision::rpu::dovi_rpu::DoviRpu;
use dolby_vision::rpu::extension_metadata::blocks::{ExtMetadataBlock, ExtMetadataBlockLevel1, ExtMetadataBlockLevel6};
use dolby_vision::rpu::generate::GenerateConfig;
use hdr10plus::metadata::{BezierCurve, DistributionMaxRgb, Hdr10PlusMetadata, Hdr10PlusMetadataEncOpts};
use tenfoot_bitstream::dolby::{RPU_HEADER, Rpu, RpuParser};
use tenfoot_bitstream::{Message, Role, Syntax, VideoCodec, av1, h264, h265, nal};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    P5,
    /// With a minimal enhancement layer.
    P7Minimal,
    /// Each step of the enhancement layer away from 512 adds a quarter of a 10-bit code, less an eighth.
    P7Full,
    P81,
    /// With the curves of a phone.
    P84,
}

impl Profile {
    pub const ALL: [Self; 5] = [Self::P5, Self::P7Minimal, Self::P7Full, Self::P81, Self::P84];

    /// An RPU whose level 1 has this peak, as a 12-bit PQ code. It is mastered at 4000 cd/m².
    pub fn rpu(self, max_pq: u16) -> DoviRpu {
        let level6 = ExtMetadataBlockLevel6 {
            max_display_mastering_luminance: 4000,
            min_display_mastering_luminance: 50,
            max_content_light_level: 1000,
            max_frame_average_light_level: 120,
        };
        let config = GenerateConfig { level6: Some(level6), ..GenerateConfig::default() };
        let made = match self {
            Self::P5 => DoviRpu::profile5_config(&config),
            Self::P84 => DoviRpu::profile84_config(&config),
            _ => DoviRpu::profile81_config(&config),
        };
        let mut rpu = made.expect("the configuration is valid");
        match self {
            Self::P5 => {
                let usual = <dolby_vision::rpu::profiles::profile5::Profile5 as dolby_vision::rpu::profiles::DoviProfile>::dm_data();
                let made = rpu.vdr_dm_data.take().expect("it has display metadata");
                rpu.vdr_dm_data = Some(dolby_vision::rpu::vdr_dm_data::VdrDmData {
                    cmv29_metadata: made.cmv29_metadata,
                    cmv40_metadata: made.cmv40_metadata,
                    source_max_pq: made.source_max_pq,
                    ..usual
                });
            }
            Self::P7Minimal | Self::P7Full => rpu.convert_with_mode(ConversionMode::ToMel).expect("profile 8 converts"),
            _ => {}
        }
        if let Some(nlq) =
            rpu.rpu_data_mapping.as_mut().and_then(|mapping| mapping.nlq.as_mut()).filter(|_| self == Self::P7Full)
        {
            (nlq.nlq_offset, nlq.linear_deadzone_slope) = ([512; 3], [2048; 3]);
            (nlq.vdr_in_max_int, nlq.vdr_in_max) = ([0; 3], [1 << 20; 3]);
            rpu.el_type = rpu.get_enhancement_layer_type();
        }
        let level1 = ExtMetadataBlock::Level1(ExtMetadataBlockLevel1::new(0, max_pq, 1229));
        rpu.vdr_dm_data
            .iter_mut()
            .for_each(|display| display.replace_metadata_block(level1.clone()).expect("it is valid"));
        rpu
    }

    pub fn bytes(self, max_pq: u16) -> Vec<u8> {
        self.rpu(max_pq).write_rpu().expect("the RPU is valid")
    }

    pub fn parsed(self, max_pq: u16) -> Rpu {
        RpuParser::default().parse(&self.bytes(max_pq)).expect("the RPU is read")
    }
}

/// A message for a scene with this peak and average in cd/m². With `anchors` it has a curve for 400 cd/m².
pub fn hdr10_plus(peak: u32, average: u32, anchors: &[u16]) -> Vec<u8> {
    let percentile = |(index, percentage)| DistributionMaxRgb { percentage, percentile: peak * index };
    let curve = BezierCurve {
        knee_point_x: 205,
        knee_point_y: 410,
        num_bezier_curve_anchors: anchors.len() as u8,
        bezier_curve_anchors: anchors.to_vec(),
    };
    let message = Hdr10PlusMetadata {
        itu_t_t35_country_code: 0xB5,
        itu_t_t35_terminal_provider_code: 0x3C,
        itu_t_t35_terminal_provider_oriented_code: 1,
        application_identifier: 4,
        application_version: 1,
        num_windows: 1,
        targeted_system_display_maximum_luminance: if anchors.is_empty() { 0 } else { 400 },
        maxscl: [10 * peak, 8 * peak, 5 * peak],
        average_maxrgb: 10 * average,
        num_distribution_maxrgb_percentiles: 9,
        distribution_maxrgb: (1..).zip([1, 5, 10, 25, 50, 75, 90, 95, 99]).map(percentile).collect(),
        tone_mapping_flag: !anchors.is_empty(),
        bezier_curve: (!anchors.is_empty()).then_some(curve),
        ..Hdr10PlusMetadata::default()
    };
    message.encode_with_opts(&Hdr10PlusMetadataEncOpts::default()).expect("the message is valid")
}

/// The access unit with this RPU and this HDR10+ message, each where its codec has it. Either may be empty.
pub fn with_metadata(syntax: Syntax, frame: &[u8], rpu: &[u8], hdr10_plus: &[u8]) -> Vec<u8> {
    let is_av1 = syntax.codec == VideoCodec::Av1;
    let pieces: Vec<_> = syntax.pieces(frame).flatten().collect();
    let mut pictures = pieces.iter().enumerate().filter(|(_, piece)| piece.role == Role::Picture);
    let shown = if is_av1 { pictures.next_back() } else { pictures.next() }.map_or(0, |(index, _)| index);
    let mut units: Vec<_> = pieces.iter().map(|piece| piece.bytes.to_vec()).collect();
    match rpu {
        [] => {}
        _ if is_av1 => {
            let wrapped = dolby_vision::av1::convert_regular_rpu_to_av1_payload(rpu).expect("the RPU has its framing");
            units.insert(shown, av1::metadata_obu(av1::METADATA_T35, &[&[0xB5], &wrapped[..]].concat()));
        }
        _ => units.push([&RPU_HEADER[..], &nal::escape(rpu)].concat()),
    }
    let message = Message::Hdr10Plus(Ok(hdr10_plus.to_vec())).to_piece(syntax.codec).filter(|_| !hdr10_plus.is_empty());
    units.splice(shown..shown, message);
    let mut whole = Vec::new();
    units.iter().for_each(|unit| syntax.append(&mut whole, &[unit]));
    whole
}

/// Cuts an elementary stream at its access unit delimiters or temporal delimiters.
pub fn access_units(syntax: Syntax, stream: &[u8]) -> Vec<Vec<u8>> {
    let mut units = Vec::new();
    for piece in syntax.pieces(stream).flatten() {
        let delimiter = match syntax.codec {
            VideoCodec::H264 => h264::DELIMITER,
            VideoCodec::H265 => h265::DELIMITER << 1,
            _ => av1::TEMPORAL_DELIMITER << 3 | 2,
        };
        units.extend((piece.bytes[0] == delimiter).then(Vec::new));
        syntax.append(units.last_mut().expect("the stream starts with a delimiter"), &[piece.bytes]);
    }
    units
}
