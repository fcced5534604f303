mod dolby;
mod driver;
mod matroska;
mod mp4;
mod mp4_writer;
mod mpegts;
mod mpegts_writer;
