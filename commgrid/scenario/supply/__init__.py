"""What suppliers charge: a tariff's terms, each payer's month so far, and the invoice."""
