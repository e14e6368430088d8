//! One process of the command under test, and all that it starts.

use std::{
    ffi::OsString,
    io,
    process::Stdio,
    sync::{Arc, Mutex, PoisonError},
    time::Duration,
};

use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    process::{ChildStderr, ChildStdin, ChildStdout, Command},
    task::JoinHandle,
    time::timeout,
};

const MAX_ANSWER: usize = 1 << 20;
/// How much of the end of standard error a report shows.
/// Node.js and Go print the exception before its stack, so that must fit too.
const MAX_COMPLAINT: usize = 4000;
const MAX_COMPLAINT_LINES: usize = 40;
/// How long a process has to end by itself, once its input or its output has closed.
const GRACE: Duration = Duration::from_millis(500);

pub struct Child {
    process: tokio::process::Child,
    /// The id of its process group, which outlives the process.
    #[cfg_attr(not(unix), allow(dead_code))]
    group: Option<u32>,
    input: Option<ChildStdin>,
    output: BufReader<ChildStdout>,
    complaint: Arc<Mutex<Vec<u8>>>,
    listener: JoinHandle<()>,
}

pub enum Fault {
    Ended,
    /// What it wrote that it should not have.
    Flooded(String),
}

impl Child {
    pub fn start(words: &[OsString]) -> io::Result<Self> {
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).kill_on_drop(true);
        command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        #[cfg(unix)]
        command.process_group(0);
        let mut process = command.spawn()?;
        let pipes = (
            process.stdin.take(),
            process.stdout.take(),
            process.stderr.take(),
        );
        let (input, Some(output), Some(errors)) = pipes else {
            return Err(io::ErrorKind::BrokenPipe.into());
        };
        let complaint = Arc::default();
        Ok(Self {
            group: process.id(),
            process,
            input,
            output: BufReader::new(output),
            listener: tokio::spawn(keep_the_end(errors, Arc::clone(&complaint))),
            complaint,
        })
    }

    pub async fn ask(&mut self, question: &str) -> Result<String, Fault> {
        let (input, output) = (self.input.as_mut().ok_or(Fault::Ended)?, &mut self.output);
        let (question, mut line) = ([question, "\n"].concat(), Vec::new());
        // It may answer, or flood, before it has read all of a long question.
        let write = async {
            let _ = input.write_all(question.as_bytes()).await;
            Ok(())
        };
        let read = async {
            let _ = (&mut *output)
                .take(MAX_ANSWER as u64 + 1)
                .read_until(b'\n', &mut line)
                .await;
            match line.last() {
                _ if line.len() > MAX_ANSWER => Err(Fault::Flooded("a line of over 1 MiB".into())),
                Some(b'\n') if output.buffer().trim_ascii().is_empty() => Ok(()),
                Some(b'\n') => {
                    // PHP prints its errors here.
                    let written = end_of(&[&line, output.buffer()].concat());
                    Err(Fault::Flooded(format!(
                        "more than one line for one question, ending:\n{written}"
                    )))
                }
                _ => Err(Fault::Ended),
            }
        };
        // A child of its own may keep the output open after it has died.
        let ended = async {
            let _ = self.process.wait().await;
            tokio::time::sleep(GRACE).await;
        };
        tokio::select! {
            biased;
            exchanged = async { tokio::try_join!(write, read) } => exchanged?,
            () = ended => return Err(Fault::Ended),
        };
        Ok(String::from_utf8_lossy(line.trim_ascii()).into())
    }

    /// Whether it ends within this time, with its input still open.
    pub async fn ends_within(&mut self, limit: Duration) -> bool {
        timeout(limit, self.process.wait()).await.is_ok()
    }

    /// Closes its input and lets it end. The answer says how it ended.
    pub async fn finish(mut self) -> String {
        self.input = None;
        let how = match timeout(GRACE, self.process.wait()).await {
            Ok(Ok(status)) => format!("ended ({status})"),
            _ => "closed its output".into(),
        };
        how + &self.kill().await
    }

    /// Kills it, once it has had a moment to finish what it was writing. The answer quotes that.
    pub async fn last_words(mut self) -> String {
        let mut rest = Vec::new();
        let mut output = (&mut self.output).take(MAX_ANSWER as u64);
        let _ = timeout(GRACE / 10, output.read_to_end(&mut rest)).await;
        let rest = match end_of(&rest) {
            none if none.is_empty() => none,
            text => format!("; its output ends:\n{text}"),
        };
        rest + &self.kill().await
    }

    /// The answer quotes the end of its standard error, if it wrote any.
    pub async fn kill(mut self) -> String {
        #[cfg(unix)]
        if let Some(group) = self
            .group
            .and_then(|id| rustix::process::Pid::from_raw(id as i32))
        {
            let _ = rustix::process::kill_process_group(group, rustix::process::Signal::KILL);
        }
        let _ = self.process.kill().await;
        let _ = timeout(GRACE, &mut self.listener).await;
        self.listener.abort();
        let complaint = self
            .complaint
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        match &*end_of(&complaint) {
            "" => String::new(),
            text => format!("; its standard error ends:\n{text}"),
        }
    }
}

fn end_of(output: &[u8]) -> String {
    let text = String::from_utf8_lossy(&output[output.len().saturating_sub(MAX_COMPLAINT)..]);
    let lines: Vec<&str> = text.trim().lines().collect();
    lines[lines.len().saturating_sub(MAX_COMPLAINT_LINES)..].join("\n")
}

async fn keep_the_end(mut errors: ChildStderr, end: Arc<Mutex<Vec<u8>>>) {
    let mut chunk = vec![0; 64 << 10];
    while let Ok(length @ 1..) = errors.read(&mut chunk).await {
        let mut end = end.lock().unwrap_or_else(PoisonError::into_inner);
        end.extend_from_slice(&chunk[..length]);
        let excess = end.len().saturating_sub(MAX_COMPLAINT);
        end.drain(..excess);
    }
}
