//! Finding a connector, and a CRTC and planes for it.

use std::fs::OpenOptions;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use drm::control::connector::{self, Interface, State};
use drm::control::{Device as _, PlaneType, crtc, plane};
use drm::{ClientCapability, Device as _};

use super::device::{Device, Node};

/// What the user has named. The rest is found.
#[derive(Debug, Clone, Default)]
pub struct Wanted {
    pub device: Option<String>,
    pub connector: Option<String>,
}

/// A connected port comes first, and then an HDMI one. The error completes "cannot open a display: …".
pub fn find(wanted: &Wanted, needs_display: bool) -> Result<Device, String> {
    let mut paths: Vec<PathBuf> = wanted.device.iter().map(PathBuf::from).collect();
    if paths.is_empty() {
        let entries = std::fs::read_dir("/dev/dri").into_iter().flatten().flatten();
        paths.extend(
            entries.filter(|entry| entry.file_name().to_string_lossy().starts_with("card")).map(|entry| entry.path()),
        );
        paths.sort();
    }
    let (mut ports, mut failure) = (Vec::new(), None);
    for path in &paths {
        match open(path) {
            Ok((node, connectors)) => {
                ports.extend(connectors.into_iter().map(|connector| (path, Arc::clone(&node), connector)))
            }
            Err(error) => failure = failure.or(Some(format!("{}: {error}", path.display()))),
        }
    }
    let name = |port: &connector::Info| format!("{}-{}", port.interface().as_str(), port.interface_id());
    let names: Vec<_> = ports.iter().map(|(.., port)| name(port)).collect();
    ports.retain(|(.., port)| wanted.connector.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(&name(port))));
    ports.retain(|(.., port)| !needs_display || port.state() == State::Connected);
    let rank = |port: &connector::Info| {
        (port.state() != State::Connected, !matches!(port.interface(), Interface::HDMIA | Interface::HDMIB))
    };
    let Some((path, node, port)) = ports.into_iter().min_by_key(|(.., port)| rank(port)) else {
        return Err(match (&wanted.connector, failure) {
            _ if paths.is_empty() => "there is no KMS device".into(),
            (_, Some(failure)) if names.is_empty() => failure,
            (Some(wanted), _) if !needs_display => format!("there is no connector {wanted}, only {}", names.join(", ")),
            _ => "no display is plugged in".into(),
        });
    };
    let label = format!("{} of {}", name(&port), path.display());
    let assembled = crtc_for(&node, &port)
        .and_then(|crtc| Device::new(Arc::clone(&node), label.clone(), port.handle(), crtc, planes_for(&node, crtc)?));
    assembled.map_err(|error| format!("{label}: {error}"))
}

fn open(path: &Path) -> io::Result<(Arc<Node>, Vec<connector::Info>)> {
    let node = Node(OpenOptions::new().read(true).write(true).open(path)?);
    let explained = |cause: &'static str| move |_| io::Error::other(cause);
    node.set_client_capability(ClientCapability::Atomic, true).map_err(explained("it has no atomic mode setting"))?;
    node.acquire_master_lock().map_err(explained("another program, such as a desktop, is driving it"))?;
    let connectors = node
        .resource_handles()?
        .connectors()
        .iter()
        .map(|&handle| node.get_connector(handle, true))
        .collect::<io::Result<_>>()?;
    Ok((Arc::new(node), connectors))
}

/// The one that it has, or else one that is idle, or else any that can drive it.
fn crtc_for(node: &Node, port: &connector::Info) -> io::Result<crtc::Handle> {
    let resources = node.resource_handles()?;
    let current = port.current_encoder().and_then(|encoder| node.get_encoder(encoder).ok()?.crtc());
    let encoders = port.encoders().iter().filter_map(|&encoder| node.get_encoder(encoder).ok());
    let possible = encoders.flat_map(|encoder| resources.filter_crtcs(encoder.possible_crtcs()));
    let is_busy = |&crtc: &crtc::Handle| node.get_crtc(crtc).is_ok_and(|info| info.mode().is_some());
    current.or_else(|| possible.min_by_key(is_busy)).ok_or_else(|| io::Error::other("no CRTC can drive it"))
}

/// Its primary plane, and then the overlays that nobody uses.
fn planes_for(node: &Node, crtc: crtc::Handle) -> io::Result<Vec<plane::Info>> {
    let resources = node.resource_handles()?;
    let is_of_type = |plane: &plane::Info, kind: PlaneType| {
        let is_type = |handle| node.get_property(handle).is_ok_and(|property| property.name() == c"type");
        node.get_properties(plane.handle())
            .is_ok_and(|values| values.iter().any(|(&handle, &value)| value == kind as u64 && is_type(handle)))
    };
    let mut planes =
        node.plane_handles()?.into_iter().map(|handle| node.get_plane(handle)).collect::<io::Result<Vec<_>>>()?;
    planes.retain(|plane| {
        resources.filter_crtcs(plane.possible_crtcs()).contains(&crtc) && plane.crtc().is_none_or(|own| own == crtc)
    });
    let primary =
        planes.iter().filter(|plane| is_of_type(plane, PlaneType::Primary)).min_by_key(|plane| plane.crtc().is_none());
    let primary = primary.ok_or_else(|| io::Error::other("it has no primary plane"))?;
    let overlays = planes.iter().filter(|plane| plane.crtc().is_none() && is_of_type(plane, PlaneType::Overlay));
    Ok([primary].into_iter().chain(overlays).cloned().collect())
}
