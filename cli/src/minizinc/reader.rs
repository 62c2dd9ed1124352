//! What suits MiniZinc as the reader of our output. It is slow, and all that it has yet to read at a time limit or
//! a signal makes the run late, or is lost when it kills us.

/// The most output that should wait for MiniZinc, and about the longest line that it should get.
pub const PORTION: usize = 1 << 12;

/// Whether MiniZinc started this process, where the system tells.
pub fn is_parent() -> bool {
    #[cfg(unix)]
    if let Ok(name) = std::fs::read_to_string(format!("/proc/{}/comm", std::os::unix::process::parent_id())) {
        return name.trim_end() == "minizinc";
    }
    false
}

/// Breaks the long arrays of a solution into lines. MiniZinc takes time quadratic in the length of a line.
pub fn break_lines(solution: &mut [u8]) {
    let mut length = 0;
    for place in 1..solution.len() {
        if length >= PORTION && solution[place - 1..=place] == *b", " {
            solution[place] = b'\n';
        }
        length = if solution[place] == b'\n' { 0 } else { length + 1 };
    }
}

/// Makes the pipe of standard output hold one portion, where the system can.
pub fn shrink_pipe() {
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(std::io::stdout(), PORTION);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_long_lines_are_broken_and_only_between_items() {
        let short = "y = [1, 2];\n".repeat(PORTION);
        let long = format!("x = [{}0];\n", "1234, ".repeat(10 * PORTION));
        let mut text = format!("{short}{long}").into_bytes();
        break_lines(&mut text);
        let text = String::from_utf8(text).unwrap();
        assert!(text.lines().all(|line| line.len() < PORTION + 10));
        assert_eq!(text.strip_prefix(&short).unwrap().replace(",\n", ", "), long);
    }
}
