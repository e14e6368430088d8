//! A running `countersign serve`.

use std::{
    fs,
    io::{BufRead, BufReader},
    net::SocketAddr,
    process::{Child, Command},
};

use countersign::OwnedRequest;
use tempfile::NamedTempFile;

use crate::{command, wire::*};

pub struct Server {
    pub address: SocketAddr,
    pub process: Child,
    /// An unread pipe would fill up.
    log: NamedTempFile,
    lines_awaited: usize,
}

impl Server {
    pub fn start(flags: &str) -> Self {
        Self::spawn(&mut command(&format!("serve --listen 127.0.0.1:0 {flags}")))
    }

    pub fn spawn(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        Self::announced(command.stderr(log.reopen().unwrap()), log)
    }

    /// Standard error stays as the command has it, and `log` is empty.
    pub fn spawn_with_its_own_log(command: &mut Command) -> Self {
        Self::announced(command, NamedTempFile::new().unwrap())
    }

    fn announced(command: &mut Command, log: NamedTempFile) -> Self {
        let mut process = command.spawn().unwrap();
        let address = next_address(&mut process, "listening on http://");
        Self {
            address: address.unwrap_or_else(|| panic!("{}", fs::read_to_string(&log).unwrap())),
            process,
            log,
            lines_awaited: 0,
        }
    }

    /// Call it once.
    pub fn admin_address(&mut self) -> SocketAddr {
        next_address(&mut self.process, "admin on http://").unwrap()
    }

    pub fn status(&self, request: &OwnedRequest) -> u16 {
        send(self.address, request).status
    }

    pub fn signal(&self, name: &str) {
        let line = format!("kill -{name} {}", self.process.id());
        assert!(
            Command::new("sh")
                .args(["-c", &line])
                .status()
                .unwrap()
                .success()
        );
    }

    /// The next line with this text, after the last one that was waited for.
    pub fn wait_for_log(&mut self, text: &str) -> String {
        let mut found = None;
        wait_until(|| {
            let log = self.log();
            let mut lines = log
                .lines()
                .map(String::from)
                .enumerate()
                .skip(self.lines_awaited);
            found = lines.find(|(_, line)| line.contains(text));
            found.is_some()
        });
        let (position, line) = found.unwrap();
        self.lines_awaited = position + 1;
        line
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }
}

fn next_address(process: &mut Child, before: &str) -> Option<SocketAddr> {
    // A larger buffer would swallow the next line.
    let mut lines = BufReader::with_capacity(1, process.stdout.as_mut()?).lines();
    lines.next()?.ok()?.strip_prefix(before)?.parse().ok()
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
