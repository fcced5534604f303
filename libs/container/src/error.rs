#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ErrorKind {
    /// The stream is not in this container's format at all.
    Foreign,
    Malformed,
    Unsupported,
    /// Past one of [`crate::limits`].
    OverLimit,
    Truncated,
}

/// What is wrong, and where in the stream.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{cause} (at byte {offset})")]
pub struct Error {
    pub kind: ErrorKind,
    pub offset: u64,
    pub cause: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, offset: u64, cause: impl Into<String>) -> Self {
        Self { kind, offset, cause: cause.into() }
    }

    pub(crate) fn malformed(offset: u64, cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, offset, cause)
    }

    pub(crate) fn unsupported(offset: u64, cause: impl Into<String>) -> Self {
        Self::new(ErrorKind::Unsupported, offset, cause)
    }

    /// The stream ends at `length`, where `missing` says what should have come.
    pub(crate) fn truncated(length: u64, missing: impl std::fmt::Display) -> Self {
        Self::new(ErrorKind::Truncated, length, format!("the file is truncated: it ends {missing}"))
    }

    pub(crate) fn empty() -> Self {
        Self::new(ErrorKind::Foreign, 0, "the file is empty")
    }

    /// Says what was done about it.
    pub(crate) fn so(mut self, consequence: impl std::fmt::Display) -> Self {
        self.cause = format!("{}; {consequence}", self.cause);
        self
    }
}
