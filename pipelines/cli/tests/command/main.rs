mod basics;
mod check;
mod keys;
mod manual;
mod support;
