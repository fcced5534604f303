//! The kernel's word that a connector is worth probing.

use std::os::fd::OwnedFd;

use rustix::net::netlink::{self, SocketAddrNetlink};
use rustix::net::{AddressFamily, RecvFlags, SocketFlags, SocketType};

const KERNEL_GROUP: u32 = 1;

/// In a container there may be no such events. A connector's state is still seen to change, but not its EDID alone.
pub struct Hotplug(Option<OwnedFd>);

impl Hotplug {
    pub fn listen() -> Self {
        let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
        let socket =
            rustix::net::socket_with(AddressFamily::NETLINK, SocketType::DGRAM, flags, Some(netlink::KOBJECT_UEVENT));
        Self(socket.ok().filter(|socket| rustix::net::bind(socket, &SocketAddrNetlink::new(0, KERNEL_GROUP)).is_ok()))
    }

    pub fn has_news(&self) -> bool {
        let Some(socket) = &self.0 else { return false };
        let (mut event, mut has_news) = ([0; 2048], false);
        while let Ok((len, _)) = rustix::net::recv(socket, &mut event[..], RecvFlags::empty()) {
            let has = |start: &[u8]| event[..len].split(|&byte| byte == 0).any(|field| field.starts_with(start));
            // One that names a property is about HDCP.
            has_news |= has(b"SUBSYSTEM=drm") && has(b"HOTPLUG=1") && !has(b"PROPERTY=");
        }
        has_news
    }
}
