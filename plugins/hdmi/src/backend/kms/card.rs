//! One connector of a KMS device, its CRTC and its planes, in the kernel's own terms. Tests put a simulated one behind this.

use std::collections::HashMap;
use std::io;

use tenfoot_display::Mode;

/// A pixel format. The `drm` crate lacks a name for one of these.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fourcc(pub [u8; 4]);

impl Fourcc {
    pub const NV12: Self = Self(*b"NV12");
    pub const NV16: Self = Self(*b"NV16");
    pub const NV21: Self = Self(*b"NV21");
    pub const P010: Self = Self(*b"P010");
    pub const YUV420: Self = Self(*b"YU12");
    pub const YUYV: Self = Self(*b"YUYV");
    pub const XRGB8888: Self = Self(*b"XR24");
    pub const XBGR8888: Self = Self(*b"XB24");
    pub const XRGB2101010: Self = Self(*b"XR30");
    pub const XBGR2101010: Self = Self(*b"XB30");
    pub const XRGB16161616: Self = Self(*b"XR48");
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Object {
    Connector,
    Crtc,
    /// The primary plane is 0.
    Plane(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Number(u64),
    /// Of an enumeration.
    Name(String),
    /// An empty one is none.
    Blob(Vec<u8>),
    Mode(Mode),
    OwnCrtc,
}

impl From<&str> for Value {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<u32> for Value {
    fn from(number: u32) -> Self {
        Self::Number(number.into())
    }
}

pub type Request = Vec<(Object, &'static str, Value)>;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Commit {
    Test,
    /// At the next refresh, without waiting for it.
    Flip,
    /// It may change the mode, and is done on return.
    Modeset,
}

/// The values that a property takes.
#[derive(Debug, Clone, Default)]
pub struct Choices {
    /// Of a range.
    pub max: u64,
    pub names: Vec<(String, u64)>,
}

/// What does not change while a device is open.
#[derive(Debug, Clone, Default)]
pub struct Features {
    pub label: String,
    pub properties: HashMap<(Object, String), Choices>,
    /// Of each plane.
    pub formats: Vec<Vec<Fourcc>>,
}

impl Features {
    pub fn choices(&self, object: Object, property: &str) -> Option<&Choices> {
        self.properties.get(&(object, property.into()))
    }

    /// Whether it has the property, and can name that value if it is a name.
    pub fn takes(&self, (object, property, value): &(Object, &str, Value)) -> bool {
        self.choices(*object, property).is_some_and(|choices| match value {
            Value::Name(name) => choices.names.iter().any(|(own, _)| own == name),
            _ => true,
        })
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Plug {
    pub is_connected: bool,
    pub edid: Vec<u8>,
    pub modes: Vec<Mode>,
}

/// It is destroyed when dropped, which must not be while it is on the screen.
pub trait Framebuffer: Send {
    fn id(&self) -> u32;

    /// The bytes of one that was created, and the stride of its planes, which follow one another.
    fn pixels(&mut self) -> (&mut [u8], usize);
}

/// One plane of a frame in a DMABuf.
#[derive(Debug, Clone, Copy)]
pub struct SharedPlane<'a> {
    pub memory: &'a gst_allocators::DmaBufMemoryRef,
    pub offset: u32,
    pub stride: u32,
}

pub trait Card: Send {
    fn features(&self) -> &Features;

    fn plug(&mut self) -> io::Result<Plug>;

    fn read(&self, object: Object, property: &str) -> Option<Value>;

    fn commit(&mut self, request: &Request, how: Commit) -> io::Result<()>;

    /// Says whether a flip was still to come.
    fn wait_for_flip(&mut self) -> io::Result<bool>;

    /// Of `rows` rows of at least `row_len` bytes, all 0.
    fn create(&mut self, format: Fourcc, size: (u32, u32), row_len: u32, rows: u32)
    -> io::Result<Box<dyn Framebuffer>>;

    fn import(
        &mut self,
        format: Fourcc,
        size: (u32, u32),
        planes: &[SharedPlane<'_>],
    ) -> io::Result<Box<dyn Framebuffer>>;
}
