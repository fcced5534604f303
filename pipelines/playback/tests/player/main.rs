mod basics;
mod network;
mod pictures;
mod sequence;
mod support;
mod tracks;
