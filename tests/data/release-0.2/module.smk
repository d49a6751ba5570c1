import scca


configfile: "config.yaml"


rule all:
    input:
        "rings.txt",


module sweep:
    snakefile:
        scca.SNAKEFILE
    config:
        config
    prefix:
        "moved"


use rule * from sweep as sweep_*


use rule simulate_piece from sweep as sweep_simulate_piece with:
    priority: 2


rule rings:
    input:
        rules.sweep_all.input,
    output:
        "rings.txt",
    run:
        import xarray

        rings = xarray.open_zarr("moved/out/sweep.zarr").rings
        Path(output[0]).write_text(str(int(rings.sum())))
