"""Each topic's market rules applied to what a store holds. Reports and pages both start here."""
