//! Lets tests on outside data show as ignored unless `ROOMDECAY_DATA` names its folder.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(outside_data)");
    println!("cargo::rerun-if-env-changed=ROOMDECAY_DATA");
    if std::env::var_os("ROOMDECAY_DATA").is_some_and(|folder| !folder.is_empty()) {
        println!("cargo::rustc-cfg=outside_data");
    }
}
