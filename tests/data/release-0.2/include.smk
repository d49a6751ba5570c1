import scca


configfile: "config.yaml"


OUT = SWEEP = BOX = "rings.txt"


wildcard_constraints:
    t=r"\d",
    b="[a-z]",


include: scca.SNAKEFILE


rule rings:
    default_target: True
    input:
        rules.all.input,
    output:
        OUT,
    run:
        import xarray

        rings = xarray.open_zarr("out/sweep.zarr").rings
        Path(SWEEP).write_text(str(int(rings.sum())))
