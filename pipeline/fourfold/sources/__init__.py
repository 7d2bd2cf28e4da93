"""What a run reads besides its data: the spec and the files it names, each recorded with its digest."""
