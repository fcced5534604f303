//! A web server for a folder, on loopback.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};

/// Serves until the test program ends. Gives the folder's URL, with no closing slash.
pub fn serve(folder: &Path) -> String {
    let (listener, folder) = (TcpListener::bind("127.0.0.1:0").expect("a port is free"), folder.to_owned());
    let url = format!("http://{}", listener.local_addr().expect("it is bound"));
    std::thread::spawn(move || {
        for client in listener.incoming().flatten() {
            let folder = folder.clone();
            std::thread::spawn(move || answer(client, folder));
        }
    });
    url
}

fn answer(mut client: TcpStream, folder: PathBuf) -> Option<()> {
    let lines: Vec<_> =
        BufReader::new(&client).lines().map_while(Result::ok).take_while(|line| !line.is_empty()).collect();
    let Ok(file) = std::fs::read(folder.join(lines.first()?.split([' ', '/']).nth(2)?)) else {
        return client.write_all(b"HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\nConnection: close\r\n\r\n").ok();
    };
    let range = lines.iter().find_map(|line| line.strip_prefix("Range: bytes=")?.split_once('-'));
    let (first, last) =
        range.map_or((0, usize::MAX), |(first, last)| (first.parse().unwrap_or(0), last.parse().unwrap_or(usize::MAX)));
    let (last, len) = (last.min(file.len().saturating_sub(1)), file.len());
    let body = file.get(first..=last).unwrap_or_default();
    let status = match range {
        Some(_) if body.is_empty() => "416 Range Not Satisfiable".into(),
        Some(_) => format!("206 Partial Content\r\nContent-Range: bytes {first}-{last}/{len}"),
        None => "200 OK".into(),
    };
    let header = format!(
        "HTTP/1.1 {status}\r\nAccept-Ranges: bytes\r\nContent-Length: {}\r\nConnection: close\r\n\r\n",
        body.len()
    );
    client.write_all(&[header.as_bytes(), body].concat()).ok()
}
