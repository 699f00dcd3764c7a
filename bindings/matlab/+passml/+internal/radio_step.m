function w = radio_step(radio, pilots, layouts, users, ahead)
%RADIO_STEP One round of the function that passml.radio returns.
    values = passml.internal.gateway('step', passml.internal.run_of(), radio.handle, ...
        passml.internal.packed(pilots, 'pilots', true), passml.internal.packed(layouts, 'layouts', false, true), ...
        passml.internal.packed(users, 'users', false), passml.internal.packed(ahead(:).', 'ahead', false));
    w = passml.internal.unpacked(values, numel(ahead), true);
end
