//! Fills the corpora of the request targets from `vectors/`.

use std::{fs, io, path::Path};

fn main() -> io::Result<()> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus");
    for (number, (_, target, bytes)) in countersign_fuzz::seeds().into_iter().enumerate() {
        let folder = corpus.join(target.name());
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("vector-{number}")), bytes)?;
    }
    Ok(())
}
