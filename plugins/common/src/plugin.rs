use std::sync::{Mutex, MutexGuard, PoisonError};

/// Declares a plugin, whose `plugin_init` registers its elements.
#[macro_export]
macro_rules! define_plugin {
    ($name:ident, $plugin_init:ident, $license:literal) => {
        gst::plugin_define!(
            $name,
            env!("CARGO_PKG_DESCRIPTION"),
            $plugin_init,
            env!("CARGO_PKG_VERSION"),
            $license,
            "tenfoot",
            "Tenfoot",
            "Unknown package origin"
        );
    };
}

/// Locking for element state. The bindings shut an element down after a panic, so poison adds nothing.
pub trait Locked<T> {
    fn locked(&self) -> MutexGuard<'_, T>;
}

impl<T> Locked<T> for Mutex<T> {
    fn locked(&self) -> MutexGuard<'_, T> {
        self.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
