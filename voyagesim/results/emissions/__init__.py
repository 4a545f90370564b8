"""What a vessel emits, and how it stands under the rules on emissions."""
