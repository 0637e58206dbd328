"""The papers' methods: Engel, Polzer and Klingatsch, Smetana, and Schelling."""
