use gst_video::VideoOrientationMethod as Method;

/// How a picture is turned for display: first mirrored left to right, then turned clockwise.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Orientation {
    mirrored: bool,
    quarter_turns: usize,
}

impl Orientation {
    /// From the value of an `image-orientation` tag.
    pub fn from_tag(tag: &str) -> Option<Self> {
        let rotation = tag.strip_prefix("flip-");
        let quarter_turns = ["rotate-0", "rotate-90", "rotate-180", "rotate-270"]
            .iter()
            .position(|name| *name == rotation.unwrap_or(tag))?;
        Some(Self { mirrored: rotation.is_some(), quarter_turns })
    }

    pub fn method(self) -> Method {
        let plain = [Method::Identity, Method::_90r, Method::_180, Method::_90l];
        let mirrored = [Method::Horiz, Method::UrLl, Method::Vert, Method::UlLr];
        (if self.mirrored { mirrored } else { plain })[self.quarter_turns]
    }

    pub fn is_upright(self) -> bool {
        self == Self::default()
    }

    pub fn turn_size<T>(self, (width, height): (T, T)) -> (T, T) {
        if self.quarter_turns % 2 == 1 { (height, width) } else { (width, height) }
    }

    /// Where a pixel of a picture of this size is shown.
    pub fn place(self, (x, y): (usize, usize), (width, height): (usize, usize)) -> (usize, usize) {
        let x = if self.mirrored { width - 1 - x } else { x };
        match self.quarter_turns {
            0 => (x, y),
            1 => (height - 1 - y, x),
            2 => (width - 1 - x, height - 1 - y),
            _ => (y, width - 1 - x),
        }
    }
}
