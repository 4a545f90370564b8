"""The compiled loop: everything continuous that has memory."""
