mod blending;
mod composing;
mod curves;
mod fast_paths;
mod pictures;
mod scenes;
