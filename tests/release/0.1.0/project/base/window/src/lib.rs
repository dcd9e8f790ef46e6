//! Bindings to a window system.
