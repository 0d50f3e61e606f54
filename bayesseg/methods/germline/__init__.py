"""The method of --germline: inherited copies, mosaics and runs of homozygosity."""
