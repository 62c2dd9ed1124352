//! Gives the shared library its SONAME. That has no version, since a release only ever adds to the interface.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_OS").is_ok_and(|system| system == "linux" || system.ends_with("bsd")) {
        println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libarcwise_c.so");
    }
}
