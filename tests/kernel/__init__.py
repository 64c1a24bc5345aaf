"""logod on the serial drivers of a real kernel; scripts/check-kernel runs this."""
