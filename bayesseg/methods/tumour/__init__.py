"""The method of --absolute: a tumour's purity, ploidy and whole copies."""
