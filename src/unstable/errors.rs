//! Making and inspecting errors. Each method is the private one of the same name.

use crate::diagnostic::{Code, Diagnostic, Error, Phase};

pub trait DiagnosticExt {
    fn new(code: Code, message: impl Into<String>, help: impl Into<String>) -> Self;
    fn at_path(self, path: impl Into<String>) -> Self;
    fn is(&self, code: Code) -> bool;
    fn is_error(&self) -> bool;
    fn render(&self, colour: bool) -> String;
}

impl DiagnosticExt for Diagnostic {
    fn new(code: Code, message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(code, message, help)
    }

    fn at_path(self, path: impl Into<String>) -> Self {
        self.at_path(path)
    }

    fn is(&self, code: Code) -> bool {
        self.is(code)
    }

    fn is_error(&self) -> bool {
        self.is_error()
    }

    fn render(&self, colour: bool) -> String {
        self.render(colour)
    }
}

pub trait ErrorExt {
    fn new(phase: Phase, diagnostic: Diagnostic) -> Self;
    fn prefixed(self, prefix: String) -> Self;
    fn kind(&self) -> Code;
    fn first(&self) -> &Diagnostic;
}

impl ErrorExt for Error {
    fn new(phase: Phase, diagnostic: Diagnostic) -> Self {
        Self::new(phase, diagnostic)
    }

    fn prefixed(self, prefix: String) -> Self {
        self.prefixed(prefix)
    }

    fn kind(&self) -> Code {
        self.kind()
    }

    fn first(&self) -> &Diagnostic {
        self.first()
    }
}
