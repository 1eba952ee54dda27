//! The lineage's file. What is live is not in it, since the backend knows that. So a run can do without.

use std::path::PathBuf;

use lamqtt_client::StateFile;

use crate::Lineage;

pub(super) struct Memory {
    file: Option<StateFile<Lineage>>,
    stored_revision: u64,
    is_failing: bool,
}

impl Memory {
    pub fn open(path: Option<PathBuf>) -> (Self, Lineage) {
        let mut file = path.map(|path| StateFile::new(path, Lineage::FORMAT));
        let lineage = match file.as_ref().map_or(Ok(None), StateFile::load) {
            Ok(lineage) => lineage.unwrap_or_default(),
            Err(error) => {
                tracing::warn!("{error}; earlier cancels are forgotten");
                file.take_if(|_| !error.is_set_aside());
                Lineage::default()
            }
        };
        (Self { file, stored_revision: 0, is_failing: false }, lineage)
    }

    pub fn store(&mut self, lineage: &Lineage) {
        let Some(file) = self.file.as_ref().filter(|_| lineage.revision() != self.stored_revision) else { return };
        self.stored_revision = lineage.revision();
        let saved = file.save(lineage);
        if let Err(error) = &saved
            && !self.is_failing
        {
            tracing::warn!("{error}; cancels will be forgotten at the next start");
        }
        self.is_failing = saved.is_err();
    }
}
