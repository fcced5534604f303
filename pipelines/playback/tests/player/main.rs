mod basics;
mod damage;
mod network;
mod pictures;
mod sequence;
mod support;
mod tracks;
