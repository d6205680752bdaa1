"""The three ways in which dispatch treats losses: regulated links, SNSPs and generators."""
