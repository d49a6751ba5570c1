"""The code behind the rules in `workflow/`, and all else that knows Snakemake."""
