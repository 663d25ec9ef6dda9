"""From questions to answers: the pipeline that every command uses, and the portfolio that it runs."""
