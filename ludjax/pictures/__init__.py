"""Drawing boards, patterns and plots, and what all pages share. Private."""
