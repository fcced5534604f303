mod driver;
mod mp4;
mod mp4_writer;
