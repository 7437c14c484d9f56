//! What MiniZinc needs to know of replan: a configuration, and a library of global constraints.

use std::path::{Path, PathBuf};
use std::{fs, io};

const LIBRARY: &str = include_str!("library.mzn");
const FOLDER: &str = "replan";
const FLAGS: [&str; 9] = ["-a", "-n", "-i", "-f", "-p", "-r", "-s", "-t", "-v"];

/// Writes `replan.msc` and its library into `folder`, and returns the path of the former. MiniZinc
/// will run `command`, a program and its first arguments, on FlatZinc.
pub fn install_minizinc(folder: &Path, command: &[&str]) -> io::Result<PathBuf> {
    let library = folder.join(FOLDER);
    fs::create_dir_all(&library)?;
    for (place, file) in LIBRARY.split("\n%% ").skip(1).enumerate() {
        let (name, text) = file.split_once('\n').unwrap_or_default();
        let include = if place == 0 { "" } else { "include \"replan.mzn\";\n\n" };
        fs::write(library.join(name.trim_end()), [include, text].concat())?;
    }
    let configuration = serde_json::json!({
        "id": "replan",
        "name": "replan",
        "description": "A constraint solver for plans that change",
        "version": env!("CARGO_PKG_VERSION"),
        "executable": command,
        "mznlib": FOLDER,
        "tags": ["cp", "lcg", "int"],
        "stdFlags": FLAGS,
        "supportsMzn": false,
        "supportsFzn": true,
        "needsSolns2Out": true,
    });
    let path = folder.join("replan.msc");
    fs::write(&path, format!("{configuration:#}\n")).map(|()| path)
}
