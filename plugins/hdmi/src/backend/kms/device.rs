//! A [`Card`] on the kernel's atomic interface.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;

use drm::control::atomic::AtomicModeReq;
use drm::control::property::{self, ValueType};
use drm::control::{AtomicCommitFlags, Device as _, Event, ModeFlags, PropertyValueSet, connector, crtc, plane};
use rustix::event::{PollFd, PollFlags, Timespec};
use tenfoot_display::{Mode, Ycbcr420};

use super::card::{Card, Choices, Commit, Features, Fourcc, Framebuffer, Object, Plug, Request, SharedPlane, Value};
use super::framebuffer::KernelFramebuffer;
use super::hotplug::Hotplug;

/// An open `/dev/dri/card*`.
pub struct Node(pub File);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Node {}
impl drm::control::Device for Node {}

pub struct Device {
    node: Arc<Node>,
    connector: connector::Handle,
    crtc: crtc::Handle,
    planes: Vec<plane::Handle>,
    features: Features,
    properties: HashMap<(Object, String), property::Info>,
    hotplug: Hotplug,
    is_flipping: bool,
}

fn describe(mode: &drm::control::Mode) -> Mode {
    let interlaced = mode.flags().contains(ModeFlags::INTERLACE);
    let frames = f64::from(mode.clock()) * 1000.0 / (f64::from(mode.hsync().2) * f64::from(mode.vsync().2)).max(1.0);
    Mode {
        width: mode.size().0.into(),
        height: mode.size().1.into(),
        refresh_hz: if interlaced { 2.0 * frames } else { frames },
        interlaced,
        pixel_clock_khz: mode.clock(),
        vic: None,
        ycbcr420: Ycbcr420::No,
    }
}

impl Device {
    /// `planes` have the primary one first.
    pub fn new(
        node: Arc<Node>,
        label: String,
        connector: connector::Handle,
        crtc: crtc::Handle,
        planes: Vec<plane::Info>,
    ) -> io::Result<Self> {
        let formats =
            planes.iter().map(|plane| plane.formats().iter().map(|code| Fourcc(code.to_le_bytes())).collect());
        let features = Features { label, properties: HashMap::new(), formats: formats.collect() };
        let planes = planes.iter().map(plane::Info::handle).collect();
        let mut device = Self {
            node,
            connector,
            crtc,
            planes,
            features,
            properties: HashMap::new(),
            hotplug: Hotplug::listen(),
            is_flipping: false,
        };
        for object in [Object::Connector, Object::Crtc].into_iter().chain((0..device.planes.len()).map(Object::Plane)) {
            for (name, info) in device.values(object)?.as_hashmap(&*device.node)? {
                let mut choices = Choices::default();
                match info.value_type() {
                    ValueType::UnsignedRange(_, max) => choices.max = *max,
                    ValueType::Enum(values) => choices.names.extend(
                        values.values().1.iter().map(|entry| (entry.name().to_string_lossy().into(), entry.value())),
                    ),
                    _ => {}
                }
                device.features.properties.insert((object, name.clone()), choices);
                device.properties.insert((object, name), info);
            }
        }
        Ok(device)
    }

    fn values(&self, object: Object) -> io::Result<PropertyValueSet> {
        match object {
            Object::Connector => self.node.get_properties(self.connector),
            Object::Crtc => self.node.get_properties(self.crtc),
            Object::Plane(index) => self.node.get_properties(self.planes[index]),
        }
    }

    /// The driver lists a timing once for each shape of picture that the display takes it in.
    fn timing(&self, wanted: &Mode) -> io::Result<drm_ffi::drm_mode_modeinfo> {
        let listed = self.node.get_connector(self.connector, false)?;
        let timings = listed
            .modes()
            .iter()
            .filter(|mode| describe(mode).is_like(wanted))
            .map(|&mode| drm_ffi::drm_mode_modeinfo::from(mode));
        let mismatch = |timing: &drm_ffi::drm_mode_modeinfo| {
            let shape = [4.0 / 3.0, 16.0 / 9.0, 64.0 / 27.0, 256.0 / 135.0]
                .get((timing.flags as usize >> 19 & 15).wrapping_sub(1))
                .copied();
            shape.map_or(1, |shape: f64| if (shape - wanted.shape()).abs() < 0.01 { 0 } else { 2 })
        };
        timings.min_by_key(mismatch).ok_or_else(|| io::Error::other(format!("the driver does not list {wanted}")))
    }

    /// The `blobs` that it makes are the caller's to destroy.
    fn translate(&self, request: &Request, blobs: &mut Vec<u64>) -> io::Result<AtomicModeReq> {
        let mut atomic = AtomicModeReq::new();
        for (object, name, value) in request {
            let lacks = || io::Error::other(format!("the driver cannot set {name} to {value:?}"));
            let key = (*object, (*name).to_owned());
            let mut keep = |blob: property::Value<'_>| blob.as_blob().inspect(|&id| blobs.push(id)).unwrap_or(0);
            let info = self.properties.get(&key).ok_or_else(lacks)?;
            let raw = match value {
                Value::Number(number) => *number,
                Value::Name(name) => {
                    self.features.properties[&key].names.iter().find(|(own, _)| own == name).ok_or_else(lacks)?.1
                }
                Value::Blob(bytes) if bytes.is_empty() => 0,
                Value::Blob(bytes) => keep(self.node.create_property_blob(&bytes[..])?),
                Value::Mode(mode) => keep(self.node.create_property_blob(&self.timing(mode)?)?),
                Value::OwnCrtc => u32::from(self.crtc).into(),
            };
            let handle = match *object {
                Object::Connector => self.connector.into(),
                Object::Crtc => self.crtc.into(),
                Object::Plane(index) => self.planes[index].into(),
            };
            atomic.add_raw_property(handle, info.handle(), raw);
        }
        Ok(atomic)
    }

    fn has_events(&self, seconds: i64) -> io::Result<bool> {
        let mut polled = [PollFd::new(&*self.node, PollFlags::IN)];
        Ok(rustix::io::retry_on_intr(|| {
            rustix::event::poll(&mut polled, Some(&Timespec { tv_sec: seconds, tv_nsec: 0 }))
        })? > 0)
    }
}

impl Card for Device {
    fn features(&self) -> &Features {
        &self.features
    }

    fn plug(&mut self) -> io::Result<Plug> {
        // Probing reads the EDID over the cable, which takes several refreshes.
        let info = self.node.get_connector(self.connector, self.hotplug.has_news())?;
        let edid = if let Some(Value::Blob(edid)) = self.read(Object::Connector, "EDID") { edid } else { Vec::new() };
        let modes: Vec<_> = info.modes().iter().map(describe).collect();
        Ok(Plug { is_connected: info.state() != connector::State::Disconnected && !modes.is_empty(), edid, modes })
    }

    fn read(&self, object: Object, property: &str) -> Option<Value> {
        let key = (object, property.to_owned());
        let info = self.properties.get(&key)?;
        let raw = *self.values(object).ok()?.iter().find(|(handle, _)| **handle == info.handle())?.1;
        Some(match info.value_type() {
            ValueType::Blob if raw == 0 => Value::Blob(Vec::new()),
            ValueType::Blob => Value::Blob(self.node.get_property_blob(raw).ok()?),
            ValueType::Enum(_) => {
                Value::Name(self.features.properties[&key].names.iter().find(|entry| entry.1 == raw)?.0.clone())
            }
            _ => Value::Number(raw),
        })
    }

    fn commit(&mut self, request: &Request, how: Commit) -> io::Result<()> {
        let flags = match how {
            Commit::Test => AtomicCommitFlags::TEST_ONLY,
            Commit::Flip => AtomicCommitFlags::NONBLOCK | AtomicCommitFlags::PAGE_FLIP_EVENT,
            Commit::Modeset => AtomicCommitFlags::ALLOW_MODESET,
        };
        let mut blobs = Vec::new();
        let outcome = self.translate(request, &mut blobs).and_then(|atomic| self.node.atomic_commit(flags, atomic));
        // The kernel holds on to those that it uses.
        blobs.into_iter().for_each(|blob| _ = self.node.destroy_property_blob(blob));
        self.is_flipping |= how == Commit::Flip && outcome.is_ok();
        outcome
    }

    fn wait_for_flip(&mut self) -> io::Result<bool> {
        let has_to_wait = self.is_flipping && !self.has_events(0)?;
        while std::mem::take(&mut self.is_flipping) {
            // The kernel itself gives up on a flip after ten seconds.
            if !self.has_events(11)? {
                return Err(io::Error::other("the display has stopped refreshing"));
            }
            self.is_flipping = !self.node.receive_events()?.any(|event| matches!(event, Event::PageFlip(_)));
        }
        Ok(has_to_wait)
    }

    fn create(
        &mut self,
        format: Fourcc,
        size: (u32, u32),
        row_len: u32,
        rows: u32,
    ) -> io::Result<Box<dyn Framebuffer>> {
        Ok(Box::new(KernelFramebuffer::create(&self.node, format, size, row_len, rows)?))
    }

    fn import(
        &mut self,
        format: Fourcc,
        size: (u32, u32),
        planes: &[SharedPlane<'_>],
    ) -> io::Result<Box<dyn Framebuffer>> {
        Ok(Box::new(KernelFramebuffer::import(&self.node, format, size, planes)?))
    }
}
